"""The real sound clips, and the clip protocol."""

import csv

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold

from detectors.crossing.events import Passage
from detectors.crossing.sound_map import Geometry
from railweb.crossings.recordings import events_in, study
from railweb.formats.crossing_model import model_bytes, parse_model
from tests.support.frames import write_csv


def clips(recordings):
    with (recordings / "audio/labels.csv").open(encoding="utf-8") as file:
        return [{**row, "file": recordings / "audio" / row["file"]} for row in csv.DictReader(file)]


def scored_clips(recordings):
    mono = (clip for clip in clips(recordings) if clip["channels"] == "1")
    return [clip for clip in mono if clip["label"] not in ("tram", "train_onboard")]


def author_folds(chosen, seed=None):
    """Five pairs of clips to fit and clips to test, with no author on both sides."""
    is_train = [clip["label"] == "train" for clip in chosen]
    folds = StratifiedGroupKFold(5, shuffle=seed is not None, random_state=seed)
    for sides in folds.split(is_train, is_train, [clip["author"] for clip in chosen]):
        yield [[chosen[n] for n in side] for side in sides]


def trained_on(chosen, method, folder):
    """What `crossing train` does."""
    rows = ({"file": clip["file"], "label": clip["label"]} for clip in chosen)
    model = study(write_csv(folder / "labels.csv", rows), method).fit()
    return parse_model(model_bytes(model), "the model")


def trains_heard(chosen, model):
    """For each clip, whether `crossing detect` prints a train."""
    events = (list(events_in(clip["file"], model, Geometry())) for clip in chosen)
    return np.array([any(isinstance(event, Passage) for event in heard) for heard in events])
