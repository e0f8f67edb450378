"""A crossing's row, its page and the shift report count the same trains."""

import pytest

from railweb.crossings.models import Conflict, Detection, Visit


@pytest.fixture
def counts(lane):
    def count():
        lane.now_s = 3000
        hours = lane.viewer.get("crossings/mill%2Flane/history")["hours"]
        report = lane.viewer.get("shift")["crossings"]
        found = {lane.row()["trains_24h"], *(sum(r["trains"] for r in x) for x in (hours, report))}
        assert len(found) == 1, found
        return found.pop()

    return count


def hear(lane, at_s, **fields):
    span = {"start": lane.at(at_s - 3), "end": lane.at(at_s + 9)}
    Detection.objects.create(crossing=lane.crossing, kind="train", **span, **fields)


def place(lane, at_s):
    Visit.objects.create(crossing=lane.crossing, train_id="unit-1", arrival=lane.at(at_s))


def test_a_train_counts_once_whether_it_is_heard_placed_or_both(lane, counts):
    hear(lane, 100)
    place(lane, 400)
    hear(lane, 700)
    place(lane, 695)
    hear(lane, 1000, marked_wrong_by="dispatcher")
    assert counts() == 3
    assert lane.row()["trains_unheard_24h"] == 1


def test_a_conflicts_train_counts_from_the_start_and_not_again_when_it_is_noted(lane, counts):
    times = {"standing_since": lane.at(80), "start": lane.at(100), "end": lane.at(150)}
    Conflict.objects.create(crossing=lane.crossing, train_id="unit-1", **times)
    assert counts() == 1
    assert lane.seconds(lane.row()["last_train"]) == 100
    place(lane, 145)
    assert counts() == 1
    hear(lane, 145)
    assert counts() == 1
    Conflict.objects.update(trains=2)
    assert counts() == 2


def test_the_page_of_an_earlier_moment_has_nothing_later(lane):
    for at_s in (100, 700):
        hear(lane, at_s)
        lane.crossing.state_changes.create(time=lane.at(at_s), state="train_passing")
    lane.now_s, until = 3000, f"until={lane.at(400):%FT%TZ}"
    then = lane.viewer.get(f"crossings/mill%2Flane/history?{until}")
    assert (len(then["states"]), sum(hour["trains"] for hour in then["hours"])) == (1, 1)
    assert len(lane.viewer.items(f"crossings/mill%2Flane/detections?{until}")) == 1
