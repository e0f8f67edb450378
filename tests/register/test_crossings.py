"""Renaming, merging and retiring crossings."""

import functools
from pathlib import Path

import pytest

from railweb.crossings import processor
from railweb.crossings.models import Conflict, Crossing, Detection
from railweb.crossings.site import CrossingEntry, load_crossings
from railweb.crossings.watch import watch
from railweb.demo.acoustics import RATE_HZ
from railweb.maintenance.screening import screen_alarms
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio
from railweb.register import jobs
from tests.crossings.conftest import LAT_DEG
from tests.support.scenes import Scene

OLD, NEW = "mill/lane", "box-7"


@functools.cache
def quiet():
    return Scene(6).sound()


def wait(lane, span_s):
    """The workers' jobs run meanwhile."""
    for step_s in (span_s, 3, 3):
        lane.now_s += step_s
        watch(lane.at(lane.now_s))
        jobs.watch()
        screen_alarms(lane.at(lane.now_s))


def shown(lane):
    return {row["id"]: row["name"] for row in lane.viewer.items("crossings")}


def attention(lane):
    return [matter["kind"] for matter in lane.viewer.items("attention")]


def import_site(*entries):
    load_crossings(list(entries), Path())


@pytest.fixture
def swapped(lane):
    lane.hear(quiet())
    wait(lane, 120)
    lane.hear(quiet(), source=NEW)
    return lane


def test_a_name_outlives_the_site_file(lane, crossings):
    crossings.rename(OLD, "Mill Lane")
    import_site(CrossingEntry(OLD, "LC 14", warning_s=60))
    assert (shown(lane), lane.crossing.warning_s) == ({OLD: "Mill Lane"}, 60)
    crossings.rename(OLD, "")
    import_site(CrossingEntry(OLD, "LC 14"))
    assert shown(lane) == {OLD: "LC 14"}


def test_its_faults_take_its_new_name_and_still_clear(swapped, crossings):
    crossings.rename(OLD, "Mill Lane")
    [incident] = swapped.viewer.items("incidents")
    assert (incident["devices"], incident["place"], incident["end"]) == ([OLD], "Mill Lane", None)
    swapped.hear(quiet())
    wait(swapped, 0)
    assert swapped.viewer.get(f"incidents/{incident['id']}")["end"]


@pytest.mark.parametrize(("gone", "kept"), [(OLD, NEW), (NEW, OLD)])
def test_a_swapped_box_is_one_crossing_with_one_history(swapped, crossings, gone, kept):
    swapped.give_model()
    crossings.rename(OLD, "Mill Lane")
    when = {"start": swapped.at(1), "end": swapped.at(2)}
    for id in (OLD, NEW):
        Detection.objects.create(crossing_id=id, kind="train", **when)
        Conflict.objects.create(crossing_id=id, standing_since=swapped.at(0), **when)
    crossings.merge(gone, kept)
    swapped.hear(quiet(), source=NEW)
    assert swapped.row(kept)["fault"] is None
    for entries in ([OLD], [OLD, NEW]):
        import_site(*(CrossingEntry(id) for id in entries))
        one = Crossing.objects.get()
        assert (one.id, one.name, one.lat_deg, one.spacing_m) == (kept, "Mill Lane", LAT_DEG, 0.5)
    assert (one.detections.count(), one.conflicts.count(), one.model.crossing) == (2, 2, one)
    assert [(d["name"], d["place"]) for d in swapped.viewer.items("devices")] == [
        (kept, "Mill Lane")
    ]


@pytest.mark.parametrize(("gone", "kept"), [(OLD, NEW), (NEW, OLD)])
def test_a_merged_crossing_is_still_missed_when_it_falls_silent(swapped, crossings, gone, kept):
    crossings.merge(gone, kept)
    swapped.hear(quiet(), source=NEW)
    watch(swapped.at(swapped.now_s))
    wait(swapped, 600)
    [standing] = [row for row in swapped.viewer.items("incidents") if not row["end"]]
    assert (standing["devices"], standing["signs"]) == ([kept], ["microphone_no_feed"])
    assert attention(swapped)


def test_sound_in_flight_goes_to_the_one_crossing(swapped, crossings):
    sound = Frame("box-8", swapped.at(swapped.now_s), Audio.of(quiet(), RATE_HZ))
    results = processor.analyse([sound])
    Crossing.objects.create(id="box-8")
    crossings.merge("box-8", OLD)
    processor.store(results)
    assert set(shown(swapped)) == set(Crossing.objects.in_bulk()) == {OLD, NEW}
    assert swapped.seconds(swapped.row()["time"]) > swapped.now_s


def test_false_merges_are_refused(swapped, crossings):
    Crossing.objects.create(id="far", lat_deg=LAT_DEG + 0.01, lon_deg=139)
    assert "1109 m apart" in crossings.refusal("far", OLD)
    swapped.hear(quiet())
    assert "Both are sending" in crossings.refusal(OLD, NEW)


def test_an_old_box_that_is_put_up_elsewhere_is_parted(swapped, crossings):
    crossings.merge(OLD, NEW)
    swapped.feed(*swapped.frames(quiet(), 6))  # its backlog is no such sign
    assert crossings.changes() == [("merged", "maintainer")]
    swapped.hear(quiet())
    assert crossings.changes()[1:] == [("parted", "")]
    swapped.hear(quiet())
    assert set(shown(swapped)) == {OLD, NEW}


def test_a_retired_crossing_asks_for_nothing_until_it_is_heard_again(swapped, crossings):
    when = {"start": swapped.at(1), "end": swapped.at(2), "standing_since": swapped.at(0)}
    Conflict.objects.create(crossing_id=OLD, **when)
    effects = " ".join(crossings.outlook("retirement", id=OLD)["effects"])
    assert "conflicts (1)" in effects
    assert "incidents (1)" in effects
    crossings.retire(OLD)
    crossings.retire(NEW)
    assert list(shown(swapped)) == [NEW]  # which still sends
    import_site(CrossingEntry(OLD))
    wait(swapped, 5)
    wait(swapped, 600)
    assert (shown(swapped), attention(swapped), swapped.viewer.items("incidents")) == ({}, [], [])
    swapped.hear(quiet())
    assert list(shown(swapped)) == [OLD]
    assert crossings.changes()[-1] == ("returned", "")
    wait(swapped, 600)
    assert attention(swapped)


def test_retiring_hides_no_warning(lane, crossings):
    van = Scene(40).stall(8, 999).sound()
    lane.hear(van, 4, frame_s=0.5)
    crossings.retire(OLD)
    lane.hear(van, 20, frame_s=0.5)
    lane.train(40)
    assert (lane.row()["state"], attention(lane)) == ("conflict", ["conflict"])
    wait(lane, 600)
    assert lane.row()["standing_since"]
    crossings.bring_back(OLD)
    Crossing.objects.create(id=NEW)
    assert "A vehicle may be standing" in crossings.retire(OLD, 422)["detail"]
    assert "A vehicle may be standing" in crossings.refusal(OLD, NEW)
