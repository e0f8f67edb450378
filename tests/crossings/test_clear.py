"""Clear is said only when it can be known. Frames go in, and states come out of the API."""

import numpy as np
import pytest

from railweb.crossings.models import Crossing
from railweb.demo.acoustics import RATE_HZ
from tests.support import microphone_faults as spoil
from tests.support.frames import fix
from tests.support.scenes import Scene


def states(lane, sound, stamped_s=0.0, every_s=2):
    """Plays it from now, with the box's clock out by so much, and looks every few seconds."""
    seen = []
    for part in sound.reshape(-1, every_s * RATE_HZ, sound.shape[1]):
        frames = list(lane.frames(part, lane.now_s + stamped_s, frame_s=0.5))
        lane.now_s += every_s
        lane.feed(*frames)
        seen.append(lane.row()["state"])
    return seen


@pytest.mark.parametrize(
    "name", ["hiss", "hum", "a frame", "mostly zeros", "unplugged", "one on both"]
)
def test_microphones_that_do_not_hear_are_unknown_at_once_and_soon_a_fault(lane, name):
    fault, spoilt = spoil.FAULTS[name]
    lane.hear(Scene(26).sound())
    assert lane.row()["state"] == "clear"
    assert set(states(lane, spoilt(Scene(12, seed=1).sound()))) == {"unknown"}
    assert lane.row()["fault"] == fault


@pytest.mark.parametrize(("frame_s", "sent", "of"), [(0.5, 3, 4), (0.1, 5, 15)])
def test_frames_that_keep_going_missing_are_a_fault(lane, frame_s, sent, of):
    frames = list(lane.frames(Scene(20).sound(), 0, frame_s=frame_s))
    lane.now_s = 20
    lane.feed(*(frame for n, frame in enumerate(frames) if n % of < sent))
    assert (lane.row()["state"], lane.row()["fault"]) == ("unknown", "dropouts")


def test_clear_lapses_in_seconds_when_the_sound_is_late_and_raises_no_alarm(lane):
    lane.hear(Scene(10).sound(), frame_s=0.5)
    lane.now_s += 5
    row = lane.row()
    assert (row["state"], row["detail"], row["fault"]) == ("unknown", "The sound is late", None)


@pytest.mark.parametrize("has_model", [False, True])
def test_a_loud_train_that_nothing_explains_is_unknown_also_after_a_gap(lane, has_model):
    if has_model:
        lane.give_model()
    strange = Scene(1).noise([-30, -20, -15, -10, -3, 0, 0, -3, -10])
    sound = Scene(64).fixed(strange, 0.05, 25, 99, 5).sound()
    lane.hear(sound, 28)
    assert lane.row()["detail"] == "Something loud, which may be a train"
    lane.now_s += 2
    assert set(states(lane, sound[30 * RATE_HZ :])) == {"unknown"}


def test_a_site_whose_first_sound_is_a_train_is_not_clear(lane):
    lane.hear(Scene(12).train(1, gain=0.8, length_m=300).sound())
    assert lane.row()["state"] != "clear"


def test_a_passing_car_is_road_traffic_all_the_way(lane):
    seen = states(lane, Scene(36).car(16, gain=0.25).sound(), every_s=1)
    assert set(seen) == {"clear", "road_traffic"}
    assert set(seen[15:24]) == {"road_traffic"}


@pytest.mark.parametrize(("before_s", "after_s"), [(0, -50), (50, 0), (0, -10), (0, -4000)])
def test_live_sound_is_heard_after_the_boxs_clock_steps_back(lane, before_s, after_s):
    lane.give_model()
    sound = Scene(70).train(40).sound()
    sound[60 * RATE_HZ :] = 0
    assert states(lane, sound[: 26 * RATE_HZ], before_s)[-1] == "clear"
    seen = states(lane, sound[26 * RATE_HZ :], after_s)
    assert [seen[n] for n in (3, 8, 16, 21)] == ["clear", "train_passing", "clear", "unknown"]
    [train] = lane.detections("train")
    assert lane.seconds(train["start"]) == pytest.approx(40, abs=3)


def test_a_box_that_is_fast_is_not_clear_for_long_after_it_dies(lane):
    assert states(lane, Scene(10).sound(), 50)[-1] == "clear"
    lane.now_s += 13
    assert lane.row()["fault"] == "no_feed"


def test_a_box_that_is_slow_from_the_start_says_that_its_sound_is_old(lane):
    assert set(states(lane, Scene(10).sound(), -180)) == {"unknown"}
    assert "clock" in lane.row()["detail"]


def test_so_does_one_that_comes_back_slow_after_a_pause(lane):
    lane.hear(Scene(30).sound())
    lane.now_s += 20
    assert set(states(lane, Scene(6, seed=1).sound(), -45)) == {"unknown"}
    assert "clock" in lane.row()["detail"]


@pytest.mark.parametrize("slow_s", [12, 60, 180, 7200])
def test_a_train_whose_clock_is_slow_keeps_the_crossing_from_clear_until_it_is_past(lane, slow_s):
    sound, seen = Scene(60).sound(), {}
    for until_s in range(4, 61, 4):
        lane.hear(sound, until_s)
        lane.train(30 - slow_s, until_s - slow_s - np.arange(3, -1, -1))
        seen[until_s] = lane.row()
    assert "clear" not in [seen[s]["state"] for s in range(4, 35, 4)]
    assert seen[60]["state"] == "clear"
    if slow_s == 180:
        assert seen[32]["detail"] == "The clock of unit-1, or its link, is 3 min behind"


def test_a_train_that_is_lost_far_off_is_awaited_until_it_is_well_overdue(lane):
    lane.train(arrival_s=200)
    for now_s, state in ((60, "clear"), (140, "unknown"), (260, "unknown"), (320, "clear")):
        lane.now_s = now_s - 4
        lane.hear(Scene(4, seed=now_s).sound())
        assert lane.row()["state"] == state


def test_a_train_that_moves_near_by_on_no_known_track_is_a_doubt(lane):
    lane.hear(Scene(10).sound())
    place = {"lon_deg": 139.004, "speed_mps": 20, "accuracy_m": 3}
    lane.feed(*(fix("stray", lane.at(s), lat_deg=35.047 + s * 18e-5, **place) for s in range(11)))
    assert lane.row()["detail"] == "stray is near, and its way is not known"


def test_a_fault_does_not_take_away_the_warning_of_a_train(lane):
    lane.hear(Scene(10).sound() * 0)
    lane.train(arrival_s=40)
    assert (lane.row()["state"], lane.row()["fault"]) == ("train_approaching", "silent")


def test_no_sample_is_in_the_database_yet_none_is_lost_between_frames(lane):
    sound = Scene(14).car(7).sound()
    lane.hear(sound[: 6 * RATE_HZ + 7000], frame_s=0.3)
    last = np.rint(sound[6 * RATE_HZ + 6000 :][:16, 0] * 32768)
    stored = bytes(Crossing.objects.get().stream)
    assert (last / 32768).astype("f4").tobytes() not in stored
    lane.hear(sound[6 * RATE_HZ + 7000 :], frame_s=0.3)
    [car] = lane.detections("vehicle")
    assert (lane.seconds(car["start"]) + lane.seconds(car["end"])) / 2 == pytest.approx(7, abs=0.2)
    assert lane.crossing.heard_until == lane.at(14)
