"""Clip F of the train detectors on real mono clips, by recordists that they have not heard.

./run bench crossing_clips [SEED...]

It fits and listens as `crossing train` and `crossing detect` do; a clip counts as a train if any
passage is reported. Each recordist of trains has a fold, and each seed deals the other authors
among them anew.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from detectors.crossing.scores import Scores
from tests.support.clips import scored_clips, trained_on, trains_heard
from tests.support.nested import deal, resampled_f
from tests.support.places import RECORDINGS


def measure(method, seeds, folder):
    clips, said = np.array(scored_clips(RECORDINGS)), []
    labels, authors = (np.array([clip[key] for clip in clips]) for key in ("label", "author"))
    for seed in seeds:
        folds, heard = deal(authors, labels == "train", seed), np.zeros(len(clips), bool)
        for tested in (folds == fold for fold in np.unique(folds)):
            heard[tested] = trains_heard(clips[tested], trained_on(clips[~tested], method, folder))
        said.append(heard)
    said, labels, authors = np.hstack(said), *np.tile([labels, authors], len(seeds))
    low, high = np.percentile(resampled_f(said, labels == "train", authors), [2.5, 97.5])
    print(f"{method}: {Scores.of(said, labels == 'train')} ({low:.2f} to {high:.2f})")
    taken = Counter(labels[said].tolist()).most_common(6)
    print("  most taken for trains:", ", ".join(f"{k} {n / len(seeds):.1f}" for k, n in taken))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for method in ("texture", "paper"):
            measure(method, [int(seed) for seed in sys.argv[1:]] or range(3), Path(scratch))
