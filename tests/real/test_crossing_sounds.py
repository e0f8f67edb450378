"""Real recordings. The figure for all the clips is in tests/benchmarks/crossing_clips.py."""

import numpy as np
import pytest
import soundfile

from detectors.crossing.events import Fault, Vehicle
from detectors.crossing.scores import Scores
from detectors.crossing.sound_map import Geometry
from railweb.crossings.recordings import events_in
from railweb.demo.acoustics import RATE_HZ
from tests.support.busy_sites import lineside, unit
from tests.support.clips import author_folds, clips, scored_clips, trained_on, trains_heard
from tests.support.scenes import Scene, events_of, vehicles_in
from tests.support.watched import Watched

DIRECTIONS = {"idmt_L": ("0to1", "1to0"), "idmt_R": ("1to0", "0to1")}


@pytest.mark.parametrize("spacing_m", [None, 0.185])
def test_every_pass_by_is_counted_once_in_its_direction(recordings, spacing_m):
    passes = [clip for clip in clips(recordings) if clip["file"].parent.name == "idmt_stereo"]
    assert passes
    for clip in passes:
        sound, rate_hz = soundfile.read(clip["file"])
        for channels, direction in zip(
            ([0, 1], [1, 0]), DIRECTIONS[clip["direction"]], strict=True
        ):
            events = events_of(sound[:, channels], None, Geometry(spacing_m), rate_hz)
            assert [event.direction for event in events] == [direction], clip["file"]


@pytest.mark.parametrize("spacing_m", [None, 0.185, 0.5])
def test_microphones_with_no_delay_give_no_direction_and_no_fault(recordings, spacing_m):
    files = sorted(recordings.glob("audio/urbansas_stereo/*"))
    events = [event for file in files for event in events_in(file, None, Geometry(spacing_m))]
    assert files
    assert [e for e in events if isinstance(e, Fault) or e.direction or e.stopped] == []


def test_the_default_beats_the_paper_on_recordists_it_has_not_heard(recordings, tmp_path):
    few = [c for n, c in enumerate(scored_clips(recordings)) if c["label"] == "train" or n % 5 == 0]
    fitted, tested = next(author_folds(few))
    truth = np.array([clip["label"] == "train" for clip in tested])
    default, paper = (
        Scores.of(trains_heard(tested, trained_on(fitted, method, tmp_path)), truth)
        for method in ("texture", "paper")
    )
    assert default.f > paper.f


@pytest.mark.parametrize("spacing_m", [None, 0.185, 0.5])
def test_nothing_at_the_lineside_is_a_standing_vehicle(recordings, spacing_m):
    files = [file for file in recordings.glob("audio/lineside/*") if file.suffix != ".json"]
    assert files
    for file in files:
        events = events_in(file, None, Geometry(spacing_m))
        vehicles = [event for event in events if isinstance(event, Vehicle)]
        may_have_wheels = "train" in file.name or "traffic" in file.name
        assert [v for v in vehicles if v.stopped or not may_have_wheels] == [], file.name


@pytest.mark.parametrize("bell", ["bell-1", "bell-2", "bell-3"])
@pytest.mark.parametrize(
    ("before_s", "way", "gain"), [(1.5, 1, 0.02), (0.3, 1, 0.08), (0, -1, 0.04)]
)
def test_a_real_bell_that_starts_as_a_car_passes_is_no_vehicle(
    recordings, bell, before_s, way, gain
):
    ringing = unit(lineside(recordings, bell)[8000:-8000, 0])
    scene = Scene(28).car(12, way).fixed(ringing, gain, 12 - before_s, 99, -25, fade_s=0.05)
    for spacing_m in (None, 0.5):
        assert not any(
            v.stopped for v in vehicles_in(events_of(scene.sound(), None, Geometry(spacing_m)))
        )


def test_a_real_bell_is_learnt_and_a_van_is_found_while_it_rings(recordings):
    scene, watched = Scene(125).stall(112, 999, 1), Watched()
    for start_s in (10, 55, 100):
        ringing = unit(lineside(recordings, "bell-1")[8000:-8000, 0])
        scene.fixed(ringing, 0.02, start_s, start_s + 25, -25, fade_s=0.05)
    watched.hear(scene.sound(), 0, 125)
    assert [source.is_bell for source in watched.stream.listener.road.standing.fixed.known] == [
        True
    ]
    assert watched.status(125, [(150, 20)]).state == "conflict"


@pytest.mark.parametrize(
    ("name", "passing_s"), [("crossing-with", (2, 104)), ("long-train", (3, 105))]
)
def test_a_real_train_with_no_position_and_no_model_is_something_loud(recordings, name, passing_s):
    sound, watched, seen = np.vstack([Scene(25).sound(), lineside(recordings, name)]), Watched(), []
    for second in range(25 + passing_s[1]):
        watched.hear(sound[second * RATE_HZ : (second + 1) * RATE_HZ], second, second + 1)
        seen.append(watched.status(second + 1).state)
    assert seen[24] == "clear"
    assert set(seen[25 + passing_s[0] :]) == {"unknown"}
