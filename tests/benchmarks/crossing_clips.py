"""Clip F of the train detectors on real mono clips, in five folds split by author.

./run bench crossing_clips [SEED...]

It fits and listens as `crossing train` and `crossing detect` do; a clip counts as a train if any
passage is reported. Each seed deals the authors into the folds anew.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from detectors.crossing.scores import Scores
from tests.support.clips import author_folds, scored_clips, trained_on, trains_heard
from tests.support.places import RECORDINGS


def measure(method, seed, folder):
    labels, said = [], []
    for fitted, tested in author_folds(scored_clips(RECORDINGS), seed):
        labels += [clip["label"] for clip in tested]
        said += list(trains_heard(tested, trained_on(fitted, method, folder)))
    labels, said = np.array(labels), np.array(said)
    taken = Counter(labels[said].tolist()).most_common()
    print(f"{method}, split {seed or 0}: {Scores.of(said, labels == 'train')}")
    print(f"  {len(labels)} clips; taken for trains: {dict(taken)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for seed in [int(seed) for seed in sys.argv[1:]] or [None, 1, 2]:
            for method in ("texture", "paper"):
                measure(method, seed, Path(scratch))
