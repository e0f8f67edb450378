"""A warning outlives a hiccup, and one van is one conflict."""

import functools

import msgspec
import numpy as np
import pytest

from railweb.core.broker import broker
from railweb.crossings.models import Conflict, Crossing
from railweb.demo.acoustics import RATE_HZ
from tests.support.scenes import Scene

GONE = "crossings/mill%2Flane/vehicle-gone"


@functools.cache
def van(off_s=999):
    return Scene(150).stall(8, 999, off_s=off_s).sound()


def look(lane, arrival_s=60, name="unit-1"):
    lane.train(arrival_s, lane.now_s - np.arange(2, -1, -1), name)
    return lane.row()["state"]


def late_frame(lane):
    lane.feed(*lane.frames(van()[20 * RATE_HZ : 41 * RATE_HZ // 2], 21.1))
    lane.now_s += 0.5


def gap(lane, length_s=3):
    lane.now_s += length_s


def horn(lane):
    turn = 2 * np.pi * 440 * np.arange(4 * RATE_HZ)[:, None] / RATE_HZ
    lane.hear(3 * np.sin(turn + np.array([0, 2])) + van()[20 * RATE_HZ : 24 * RATE_HZ], frame_s=0.5)


def restart(lane):
    lane.now_s += 14
    broker().flushall()


def new_settings(lane):
    Crossing.objects.update(spacing_m=0.52, zone_deg=40)


@pytest.mark.parametrize("hiccup", [late_frame, gap, horn, restart, new_settings])
def test_a_conflict_lasts_through_a_hiccup_and_stays_one(lane, hiccup):
    lane.hear(van(), 20, frame_s=0.5)
    assert look(lane) == "conflict"
    hiccup(lane)
    for _ in range(8):
        assert look(lane) == "conflict"
        lane.hear(van(), lane.now_s + 2, frame_s=0.5)
    [conflict] = lane.viewer.items("conflicts")
    assert (conflict["end"], conflict["sure"], conflict["trains"]) == (None, True, 1)
    assert lane.row()["standing"] == "running"


def test_a_van_outlasts_a_long_silence_and_a_card_that_comes_back_at_another_rate(lane):
    lane.hear(van(), 20)
    since = lane.row()["standing_since"]
    lane.now_s += 70
    assert (lane.row()["state"], lane.row()["standing_since"]) == ("unknown", since)
    assert look(lane, 120) == "conflict"
    lane.hear(van()[20 * RATE_HZ : 40 * RATE_HZ : 2], frame_s=0.5, rate_hz=8000, played_hz=8000)
    assert (look(lane, 120), lane.row()["standing_since"]) == ("conflict", since)
    assert Conflict.objects.count() == 1


def test_a_stalled_van_stands_until_a_dispatcher_says_that_it_has_gone(lane, api):
    lane.hear(van(off_s=16), 40)
    assert (lane.row()["state"], lane.row()["standing"]) == ("road_traffic", "silent")
    assert look(lane) == "conflict"
    assert lane.viewer.post(GONE, "").status_code == 403
    assert api("dispatcher").post(GONE, "").json() == {"seen_gone_by": "dispatcher"}
    assert lane.row()["state"] == "train_approaching"
    assert lane.viewer.items("conflicts") == []
    lane.hear(van(off_s=16), 44)
    assert (look(lane), lane.row()["standing"]) == ("train_approaching", None)
    assert [vehicle["stopped"] for vehicle in lane.detections("vehicle")] == [True]
    assert Conflict.objects.get().seen_gone_by == "dispatcher"


def test_saying_so_of_one_van_does_not_hide_the_next(lane, api):
    sound = Scene(50).stall(8, 999, off_s=16).stall(38, 999).sound()
    lane.hear(sound, 24)
    api("dispatcher").post(GONE, "")
    lane.hear(sound, 50)
    assert look(lane, 80) == "conflict"


def test_each_train_opens_the_vans_one_conflict_again_and_is_a_new_notice(lane, api):
    lane.hear(van(), 20)
    look(lane, 22)
    [first] = lane.viewer.items("attention")
    api("dispatcher").post(f"conflicts/{Conflict.objects.get().pk}/acknowledge", "")
    lane.hear(van(), 70)
    assert look(lane, 22) == "road_traffic"
    assert lane.viewer.items("conflicts") == []
    assert look(lane, 100, "unit-2") == "conflict"
    [conflict] = lane.viewer.items("conflicts")
    assert [conflict[key] for key in ("trains", "train_id", "acknowledged_by", "end")] == [
        *(2, "unit-2", None, None)
    ]
    [second] = [m for m in lane.viewer.items("attention") if m["kind"] == "conflict"]
    assert (second["id"], second["level"]) == (first["id"], first["level"] + 1)


def test_a_conflict_says_that_it_is_not_sure_until_the_spacing_is_known(lane):
    Crossing.objects.update(spacing_m=None)
    lane.hear(van(), 20)
    assert look(lane) == "conflict"
    [conflict] = lane.viewer.items("conflicts")
    assert (conflict["sure"], conflict["doubt"]) == (False, "spacing")


@pytest.mark.parametrize(
    ("doubt", "ahead_s", "state"),
    [
        ("hidden", 7, "conflict"),
        ("hidden", 3, "train_passing"),
        ("", 3, "conflict"),
        ("", -1, "train_passing"),
    ],
)
def test_what_seems_to_stop_as_the_train_drowns_the_road_raises_none(lane, doubt, ahead_s, state):
    lane.hear(van(), 16)
    arrival_s = 14
    Crossing.objects.update(standing_since=lane.at(arrival_s - ahead_s), standing_doubt=doubt)
    lane.now_s = 20.5
    lane.train(arrival_s, np.arange(14, 18))
    assert lane.row()["state"] == state


def test_a_train_whose_clock_is_slow_still_raises_one(lane):
    lane.hear(van(), 20)
    lane.train(arrival_s=50 - 180, times_s=20 - 180 - np.arange(5, -1, -1))
    assert lane.row()["state"] == "conflict"


def test_a_van_that_may_have_left_in_a_gap_is_unknown_and_raises_none(lane):
    lane.hear(van(), 20)
    gap(lane, 30)
    lane.hear(Scene(8).sound())
    assert (lane.row()["state"], lane.row()["standing"]) == ("unknown", "lost")
    assert look(lane, 90) == "train_approaching"
    assert "not heard to leave" in lane.row()["detail"]


@pytest.mark.parametrize("order", [(0, 1), (0, 0, 1, 1), (1, 0), (1, 0, 1, 0)])
def test_no_backlog_ends_it_however_it_is_ordered_or_repeated(lane, order):
    sound = Scene(80).stall(14, 24).stall(44, 999).sound()
    lane.hear(sound, 6, frame_s=1)
    lane.now_s = 34
    lane.hear(sound, 54, frame_s=1)
    backlog = list(lane.frames(sound[6 * RATE_HZ : 34 * RATE_HZ], 6, frame_s=1))
    for part in order:
        lane.feed(*backlog[14 * part : 14 * part + 14])
        assert (look(lane, 90), lane.crossing.heard_until) == ("conflict", lane.at(lane.now_s))
        lane.hear(sound, lane.now_s + 2, frame_s=1)
    assert Conflict.objects.count() == 1


def test_saying_so_by_a_clock_that_was_fast_hides_no_later_van(lane, api):
    sound = Scene(50).stall(8, 999, off_s=16).stall(38, 999).sound()
    lane.hear(sound, 24)
    lane.now_s += 3600
    api("dispatcher").post(GONE, "")
    lane.now_s = 24
    lane.hear(sound, 26)
    lane.hear(sound, 50)
    assert look(lane, 80) == "conflict"


def test_a_van_that_version_1_stored_stays_the_same_conflict(lane):
    lane.hear(van(), 20)
    assert look(lane) == "conflict"
    stored = msgspec.msgpack.decode(bytes(lane.crossing.stream)[1:])
    del stored["timeline"], stored["shown_stop_s"], stored["listener"]["road"]["standing"]["stops"]
    Crossing.objects.update(stream=b"\x01" + msgspec.msgpack.encode(stored))
    lane.now_s += 0.01
    for length_s in (0.1, 4):
        lane.hear(van(), lane.now_s + length_s)
        assert look(lane) == "conflict"
    assert Conflict.objects.count() == 1


def test_a_conflict_with_a_train_that_is_only_heard_lasts_through_a_restart(lane):
    lane.give_model()
    sound = Scene(70).stall(12, 999).train(36).sound()
    lane.hear(sound, 38)
    assert lane.row()["state"] == "conflict"
    restart(lane)
    assert (lane.row()["state"], lane.row()["fault"]) == ("conflict", "no_feed")
