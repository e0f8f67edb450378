"""Real recordings. The five-fold figure is in tests/benchmarks/crossing_clips.py."""

import numpy as np
import pytest
import soundfile

from detectors.crossing.events import Fault
from detectors.crossing.scores import Scores
from detectors.crossing.sound_map import Geometry
from railweb.crossings.recordings import events_in
from tests.support.clips import author_folds, clips, scored_clips, trained_on, trains_heard
from tests.support.scenes import events_of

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
