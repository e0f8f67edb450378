"""Simulated sound and fixes go in as frames; states, conflicts and alarms come out of the API."""

import numpy as np
import pytest

from railweb.maintenance.models import AlarmRecord
from tests.support.scenes import Scene


def alarms():
    return list(AlarmRecord.objects.order_by("time", "raised").values_list("sign", "raised"))


def test_a_crossing_goes_through_its_states(lane):
    lane.give_model()
    sound = Scene(60).car(8).train(40).sound()
    assert lane.row()["state"] == "unknown"
    for until_s, state in ((4, "clear"), (13, "road_traffic"), (24, "clear")):
        lane.hear(sound, until_s)
        assert lane.row()["state"] == state
    lane.train(arrival_s=40)
    row = lane.row()
    assert (row["state"], row["train_id"], row["arrival_s"]) == ("train_approaching", "unit-1", 16)
    assert row["arrival_low_s"] < 16 < row["arrival_high_s"]
    for until_s, state in ((42, "train_passing"), (60, "clear")):
        lane.hear(sound, until_s)
        lane.train(arrival_s=40)
        assert (lane.row()["state"], lane.row()["unpositioned"]) == (state, False)
    history = lane.viewer.get("crossings/mill%2Flane/history")
    assert [state for _, state in history["states"]] == [
        *(
            "unknown",
            "clear",
            "road_traffic",
            "clear",
            "train_approaching",
            "train_passing",
            "clear",
        )
    ]
    assert [sum(hour[kind] for hour in history["hours"]) for kind in ("trains", "vehicles")] == [
        1,
        1,
    ]
    assert alarms() == lane.viewer.items("conflicts") == []


def test_with_no_model_it_says_that_it_is_learning_and_goes_by_positions(lane):
    sound = Scene(30).train(12).sound()
    for until_s, state in ((8, "train_approaching"), (14, "train_passing"), (30, "clear")):
        lane.hear(sound, until_s)
        lane.train(arrival_s=12)
        row = lane.row()
        assert row["state"] in (state, "road_traffic" if state == "clear" else state)
        assert (row["learning"], row["train_probability"]) == (True, None)


def test_fixes_with_no_speed_still_give_a_warning(lane):
    lane.hear(Scene(8).sound())
    lane.train(arrival_s=38, speed_mps=None)
    assert lane.row()["state"] == "train_approaching"
    assert lane.row()["arrival_s"] == pytest.approx(30, abs=4)


def test_a_new_source_appears_by_itself_and_is_clear_only_while_it_is_quiet(lane):
    sound = Scene(14).train(11).sound()[:, :1]
    for until_s, state in ((4, "clear"), (14, "unknown")):
        lane.hear(sound, until_s, source="new")
        assert lane.row("new")["state"] == state


def test_a_train_heard_with_no_position_is_flagged(lane):
    lane.give_model()
    lane.hear(Scene(28).train(25).sound())
    assert (lane.row()["state"], lane.row()["unpositioned"]) == ("train_passing", True)


def test_a_conflict_shows_until_it_has_ended_and_a_dispatcher_has_seen_it(lane, api):
    sound = Scene(40).stall(8, 24).sound()
    lane.hear(sound, 18)
    assert lane.row()["state"] == "road_traffic"
    lane.train(arrival_s=50)
    assert lane.row()["state"] == "conflict"
    lane.hear(sound, 22)
    lane.row()
    lane.hear(sound, 32)
    lane.train(arrival_s=50)
    assert lane.row()["state"] == "train_approaching"
    [conflict] = lane.viewer.items("conflicts")
    assert conflict["end"]
    assert conflict["train_id"] == "unit-1"
    route = f"conflicts/{conflict['id']}/acknowledge"
    assert lane.viewer.post(route, "").status_code == 403
    assert api("dispatcher").post(route, "").json() == {"acknowledged_by": "dispatcher"}
    assert lane.viewer.items("conflicts") == []


def test_only_another_train_asks_again(lane, api):
    sound = Scene(70).stall(8, 99).sound()
    lane.hear(sound, 18)
    lane.train(arrival_s=22)
    lane.row()
    api("dispatcher").post(f"conflicts/{lane.viewer.items('conflicts')[0]['id']}/acknowledge", "")
    lane.hear(sound, 20)
    lane.row()
    assert [c["acknowledged_by"] for c in lane.viewer.items("conflicts")] == ["dispatcher"]
    lane.hear(sound, 30)
    lane.train(arrival_s=60, name="unit-2")
    lane.row()
    assert [c["acknowledged_by"] for c in lane.viewer.items("conflicts")] == [None]


def test_traffic_that_clears_in_time_raises_no_conflict(lane):
    sound = Scene(56).car(5).car(7, -1).stall(16, 18.5).car(27, -1, 5).train(40).sound()
    for until_s in range(2, 57, 2):
        lane.hear(sound, until_s)
        lane.train(arrival_s=40, times_s=np.array([until_s - 1, until_s]))
        assert lane.row()["state"] != "conflict"


def test_a_backlog_fills_history_and_raises_no_conflict(lane):
    lane.now_s = 3600
    lane.feed(*lane.frames(Scene(24).car(4, -1).stall(14, 99).sound(), 0))
    lane.train(arrival_s=40, times_s=np.arange(20, 25))
    assert lane.row()["state"] == "unknown"
    assert lane.viewer.items("conflicts") == []
    assert len(lane.detections("vehicle")) == 2


def test_sound_that_live_sound_overtook_is_heard_once_and_changes_no_state(lane):
    backlog = list(lane.frames(Scene(24).car(4, -1).stall(14, 99).sound(), 0))
    lane.now_s = 24
    for part in (backlog[:5], backlog[5:], backlog):
        lane.hear(Scene(4).sound())
        lane.feed(*part)
        assert lane.row()["detail"] != "A vehicle is standing on the crossing"
    assert len(lane.detections("vehicle")) == 2
    assert lane.crossing.heard_until == lane.at(36)


def test_a_train_whose_position_is_lost_on_the_approach_is_not_forgotten(lane):
    lane.train(arrival_s=30)
    for length_s, state in ((20, "train_approaching"), (20, "unknown"), (30, "clear")):
        lane.hear(Scene(length_s).sound())
        assert lane.row()["state"] == state


def test_shuffled_and_repeated_frames_end_the_same(lane):
    frames = list(lane.frames(Scene(16).car(8).sound(), 0))
    lane.now_s = 16
    lane.feed(*frames[::-1], *frames)
    lane.feed(*frames[:3])
    assert len(lane.detections("vehicle")) == 1
    assert lane.crossing.heard_until == lane.at(16)


@pytest.mark.parametrize(
    ("fault", "spoil", "rate_hz"),
    [
        ("dead_channel", lambda sound: sound * [1, 0], 16_000),
        ("clipped", lambda sound: sound * 900, 16_000),
        ("duplicated_channel", lambda sound: sound[:, [0, 0]], 16_000),
        ("silent", lambda sound: sound * 0, 16_000),
        ("wrong_rate", lambda sound: sound, 14_700),
        ("wrong_rate", lambda sound: sound, 48_000),
    ],
)
def test_a_fault_gives_unknown_and_an_alarm_until_it_is_mended(lane, fault, spoil, rate_hz):
    lane.hear(spoil(Scene(20).sound()), frame_s=1, rate_hz=rate_hz)
    assert (lane.row()["state"], lane.row()["fault"]) == ("unknown", fault)
    assert alarms() == [(f"microphone_{fault}", True)]
    lane.hear(Scene(14).sound(), frame_s=1)
    assert lane.row()["state"] == "clear"
    assert alarms()[1:] == [(f"microphone_{fault}", False)]


def test_a_feed_that_stops_gives_unknown_an_alarm_and_its_last_train(lane):
    lane.give_model()
    lane.hear(Scene(28).train(24).sound())
    assert lane.viewer.get("crossings/mill%2Flane/sound")["sound_map"]
    lane.now_s += 11
    assert (lane.row()["state"], lane.row()["train_probability"]) == ("unknown", None)
    assert alarms() == [("microphone_no_feed", True)]
    lane.now_s += 50
    lane.row()
    assert len(lane.detections("train")) == 1
    assert lane.viewer.get("crossings/mill%2Flane/sound")["sound_map"] is None
