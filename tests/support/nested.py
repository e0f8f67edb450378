"""Nested validation of anything that is scored by F, and intervals that resample whole groups."""

import numpy as np

from detectors.crossing.scores import Scores

RESAMPLES = 2000


def deal(groups, truth, seed=0):
    """A fold for each row. Each group with a positive has its own; the rest are dealt round."""
    leading = np.unique(groups[truth])
    others = np.random.default_rng(seed).permutation(np.setdiff1d(groups, leading))
    fold_of = {group: n % len(leading) for n, group in enumerate([*leading, *others])}
    return np.array([fold_of[group] for group in groups])


def held_out(said_without, folds, barred=frozenset()):
    """What each candidate says of each row, when fitted without its fold or the barred ones.

    `said_without(folds)` gives each candidate's verdict on every row. Barred rows get False.
    """
    said = {}
    for fold in set(folds.tolist()) - barred:
        for name, verdicts in said_without(barred | {fold}).items():
            said[name] = said.get(name, False) | (verdicts & (folds == fold))
    return said


def best(said, truth, names):
    """A tie goes to the earlier name."""
    return max(names, key=lambda name: Scores.of(said[name], truth).f)


def nested(said_without, folds, truth, names):
    """Each fold's rows are judged by the candidate that did best with no sight of that fold."""
    said, chosen = np.zeros(len(truth), bool), []
    for fold in np.unique(folds).tolist():
        barred, tested = frozenset([fold]), folds == fold
        chosen.append(best(held_out(said_without, folds, barred), truth & ~tested, names))
        said[tested] = said_without(barred)[chosen[-1]][tested]
    return said, chosen


def resampled_f(said, truth, groups):
    """F with groups drawn anew, those with positives apart. Every call makes the same draws."""
    random, leading = np.random.default_rng(0), np.unique(groups[truth])
    totals = 0
    for kind in (leading, np.setdiff1d(groups, leading)):
        scores = [Scores.of(said[groups == group], truth[groups == group]) for group in kind]
        counts = np.array([(2 * s.hits, s.false + s.missed) for s in scores])
        totals += counts[random.integers(len(kind), size=(RESAMPLES, len(kind)))].sum(axis=1)
    return totals[:, 0] / totals.sum(axis=1)
