"""How likely each pattern is, over every way in which it may lie and be damaged."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Bools, Floats, Ints
from detectors.markers.codebook import views
from detectors.markers.evidence import PHASES, SPARE_COLUMNS, SPARE_ROWS, Evidence
from detectors.markers.grid import Grid

MISSING = 0.01  # the chance that a reflector is gone or covered
STRAY = 0.01  # the chance that something else shines just where an empty cell is
LATTICES = 96  # the most promising, which are worked out in full


@dataclass(frozen=True)
class Match:
    """The likeliest pattern, where it most likely lies."""

    view: int
    confidence: float
    margin: float  # log odds over the runner-up
    source: int  # which of the pieces of evidence
    speed_error: float
    centre_m: tuple[float, float]  # along and left
    odds: Floats  # for a reflector in each of its cells
    surrounded: bool  # by spare cells, so that a pattern one cell further along was tried too


def match(evidence: Sequence[Evidence], log_priors: Sequence[float], grid: Grid) -> Match:
    lattices = sorted(
        (
            (bound + log_prior, source, index)
            for source, (one, log_prior) in enumerate(zip(evidence, log_priors, strict=True))
            for bound, index in _promising(one)
        ),
        reverse=True,
    )[:LATTICES]
    alone = np.array([evidence[source].alone[index] for _, source, index in lattices], float)
    shared = np.array([evidence[source].shared[index] for _, source, index in lattices], float)
    priors = [log_priors[s] + evidence[s].log_prior[index[1]] for _, s, index in lattices]
    scores = _scores(alone, shared, grid) + np.reshape(priors, (-1, 1, 1, 1))
    chances = np.exp(scores - scores.max())
    by_view = chances.sum(axis=(0, 1, 2))
    view = int(by_view.argmax())
    best, column, row = np.unravel_index(chances[..., view].argmax(), chances.shape[:3])

    laid = np.zeros(alone.shape[1:], bool)
    covered = np.s_[column : column + grid.columns, row : row + grid.rows]
    laid[covered] = views(grid)[view].reshape(grid.rows, grid.columns).T
    odds = _given_neighbours(alone[best], shared[best], laid)
    surrounded = bool(0 < row < SPARE_ROWS and 0 < column < SPARE_COLUMNS)
    margin = float(np.log(by_view[view] / max(np.partition(by_view, -2)[-2], 1e-300)))
    _, source, (_, speed, phase) = lattices[best]
    one = evidence[source]
    centre_m = (
        one.first_m + (row + phase / PHASES) * grid.along_m + grid.length_m / 2,
        (one.first_column - column) * grid.across_m - grid.width_m / 2,
    )
    confidence, speed_error = float(by_view[view] / by_view.sum()), float(one.speed_errors[speed])
    cells = odds[covered].T.ravel()
    return Match(view, confidence, margin, source, speed_error, centre_m, cells, surrounded)


def _promising(evidence: Evidence) -> list[tuple[float, tuple[int, ...]]]:
    """Each beam, speed and phase is a lattice. None can do better than its best set of cells."""
    alone, shared = np.moveaxis(evidence.alone, -1, 0), np.moveaxis(evidence.shared, -1, 0)
    if_empty, if_laid = np.zeros_like(alone[0]), alone[0]
    for row, overlap in zip(alone[1:], shared, strict=False):
        if_empty, if_laid = (
            np.maximum(if_empty, if_laid),
            row + np.maximum(if_empty, if_laid + overlap),
        )
    bounds = np.maximum(if_empty, if_laid).sum(axis=-1) + evidence.log_prior[:, None]
    best = np.argsort(-bounds, axis=None)[:LATTICES]
    indexes = np.column_stack(np.unravel_index(best, bounds.shape)).tolist()
    return list(zip(bounds.ravel()[best].tolist(), map(tuple, indexes), strict=True))


def _scores(alone: Floats, shared: Floats, grid: Grid) -> Floats:
    """Log likelihoods of shape (lattice, first column, first row, view)."""
    states, damage, meant = _tables(grid)
    fits = alone @ states.T + shared[..., :-1] @ (states[:, 1:] & states[:, :-1]).T
    top = fits.max(axis=-1, keepdims=True)
    columns = np.log(np.exp(np.maximum(fits - top, -200)) @ damage) + top
    bare = columns[..., :1]
    gains = (columns - bare).reshape(*alone.shape[:2], SPARE_ROWS + 1, -1)
    scores = sum(
        gains[:, column : column + SPARE_COLUMNS + 1][..., meant[column]]
        for column in range(grid.columns)
    )
    return scores + bare.sum(axis=1)[..., None, None]


@functools.cache
def _tables(grid: Grid) -> tuple[Bools, Floats, Ints]:
    """The states of one column; their chances, given how it was laid; how each view lays each."""
    rows = grid.rows + SPARE_ROWS
    states = (np.arange(2**rows)[:, None] >> np.arange(rows) & 1).astype(bool)
    laid = states[(np.arange(2**grid.rows) << np.arange(SPARE_ROWS + 1)[:, None]).ravel()]
    there = np.where(laid, 1 - MISSING, STRAY).T
    damage = np.exp(states @ np.log(there) + ~states @ np.log1p(-there))
    by_column = views(grid).reshape(-1, grid.rows, grid.columns).T
    return states, damage, 2 ** np.arange(grid.rows) @ by_column


def _given_neighbours(alone: Floats, shared: Floats, laid: Bools) -> Floats:
    """The odds of each cell. Faults are settled one at a time, so none is blamed on a neighbour."""
    there = laid.copy()
    for _ in range(there.size):
        odds = alone.copy()
        odds[:, :-1] += shared[:, :-1] * there[:, 1:]
        odds[:, 1:] += shared[:, :-1] * there[:, :-1]
        belief = odds - np.where(laid, np.log(MISSING), -np.log(STRAY))
        against = np.where(there, -belief, belief)
        if against.max() <= 0:
            break
        there.flat[against.argmax()] ^= True
    return odds
