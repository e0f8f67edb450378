"""The benchmarks' nested validation must not flatter."""

import numpy as np

from detectors.crossing.scores import Scores
from tests.support.nested import best, deal, held_out, nested


def test_the_luckiest_of_many_guesses_looks_good_only_without_nesting():
    random = np.random.default_rng(0)
    groups = np.arange(120) // 5
    truth = groups % 4 == 0
    folds = deal(groups, truth)
    assert [truth[folds == fold].sum() for fold in range(6)] == [5] * 6
    guesses = dict(enumerate(random.random((500, 120)) < 0.25))

    def said_without(barred):
        """Each knows the answers that it was fitted on."""
        is_new = np.isin(folds, list(barred))
        return {name: np.where(is_new, guess, truth) for name, guess in guesses.items()}

    outer = held_out(said_without, folds)
    said, _ = nested(said_without, folds, truth, list(guesses))
    assert Scores.of(said, truth).f < 0.35 < Scores.of(outer[best(outer, truth, guesses)], truth).f
