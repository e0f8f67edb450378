"""Laying the grid's lattice over bright returns, though speed, curve and heading are uncertain."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.markers.cloud import Sensor
from detectors.markers.grid import Grid
from detectors.markers.returns import Returns

SPEED_ERRORS = np.linspace(-0.15, 0.15, 61)
CURVATURES_PER_M = np.linspace(-1 / 40, 1 / 40, 81)
USUAL_SPEED_ERROR = 0.05
USUAL_CURVATURE_PER_M = 1 / 200
SCATTER_M = 0.035  # of the returns from one reflector, near the sensor
RIVALS = 3  # few sweeps can fit two speeds or curves; the evidence decides between them
RIVAL_MARGIN = 10.0

# How far the terms of `_terms` may move in the least-squares fit, along and across.
_SLACK = np.array([[1, 0.02, 0.04, 1e-6, 1e-6], [1, 0.02, 1e-6, 0.04, 0.002]])


@dataclass(frozen=True)
class Lattice:
    """Puts returns where the cells' centres are whole multiples of the grid's spacing."""

    origin: tuple[float, float, float]  # a distance run, and a point ahead and left at that time
    speed_error: float
    curvature_per_m: float
    correction: Floats  # (2, terms)

    @property
    def log_prior(self) -> float:
        return float(_speed_prior(self.speed_error) + _curve_prior(self.curvature_per_m))

    def place(self, returns: Returns) -> Floats:
        """Shape (2, n): along and left."""
        return self._rough(returns) - self.correction @ self._terms(returns)

    def _rough(self, returns: Returns) -> Floats:
        turn = self.curvature_per_m * returns.ahead_m
        left_m = returns.left_m - turn * returns.ahead_m / 2
        run_m = (returns.run_m - self.origin[0]) * (1 + self.speed_error)
        return np.array([run_m + returns.ahead_m * (1 + turn * turn / 6) + turn * left_m, left_m])

    def _terms(self, returns: Returns) -> Floats:
        run_m, ahead_m = returns.run_m - self.origin[0], returns.ahead_m - self.origin[1]
        left_m = returns.left_m - self.origin[2]
        return np.array([np.ones(len(returns)), run_m, left_m, run_m + ahead_m, ahead_m**2])


def lattices(bright: Returns, grid: Grid, sensor: Sensor) -> list[Lattice]:
    """The few that fit best. Which of its cells the pattern covers is left open."""
    steps_m = np.array([[grid.along_m], [grid.across_m]])
    smear_m = np.hypot(SCATTER_M, sensor.footprint_m(bright.ahead_m) / 4)
    scatter_m = np.array([smear_m, np.full(len(bright), SCATTER_M)])
    weights = _fair_weights(bright)
    # The concentration of a von Mises distribution makes the sum of phases a log likelihood.
    pulls = weights * (steps_m / (2 * np.pi * scatter_m)) ** 2
    origin = float(bright.run_m.mean()), float(bright.ahead_m.mean()), float(bright.left_m.mean())
    uncorrected = np.zeros(_SLACK.shape)
    found = []
    lefts_m = bright.left_m - np.outer(CURVATURES_PER_M, bright.ahead_m**2 / 2)
    for curve in _peaks(lefts_m / grid.across_m, pulls[1], _curve_prior(CURVATURES_PER_M)):
        curvature_per_m = float(CURVATURES_PER_M[curve])
        along_m = Lattice(origin, 0, curvature_per_m, uncorrected).place(bright)[0]
        alongs_m = along_m + np.outer(SPEED_ERRORS, bright.run_m - origin[0])
        for speed in _peaks(alongs_m / grid.along_m, pulls[0], _speed_prior(SPEED_ERRORS)):
            lattice = Lattice(origin, SPEED_ERRORS[speed], curvature_per_m, uncorrected.copy())
            phases = (pulls * np.exp(2j * np.pi * lattice.place(bright) / steps_m)).sum(axis=1)
            lattice.correction[:, 0] = np.angle(phases) / (2 * np.pi) * steps_m[:, 0]
            _refine(lattice, bright, steps_m, scatter_m, weights)
            found.append(lattice)
    return found


def _speed_prior(error: Floats | float) -> Floats:
    return -np.square(np.divide(error, USUAL_SPEED_ERROR)) / 2


def _curve_prior(curvature_per_m: Floats | float) -> Floats:
    return -np.abs(np.divide(curvature_per_m, USUAL_CURVATURE_PER_M))


def _fair_weights(bright: Returns) -> Floats:
    """So that one large bright thing does not outvote ten small ones."""
    spots = np.floor(bright.along_m / 0.3) + 1j * np.floor(bright.left_m / 0.3)
    _, spot, counts = np.unique(spots, return_inverse=True, return_counts=True)
    return np.minimum(1, np.quantile(counts, 0.75) / counts[spot])


def _peaks(cycles: Floats, pulls: Floats, log_prior: Floats) -> Ints:
    """The rows of `cycles` in which the returns are most nearly in step."""
    angles = (2 * np.pi * cycles).astype(np.float32)
    fit = np.hypot(np.cos(angles) @ pulls, np.sin(angles) @ pulls) + log_prior
    around = np.pad(fit, 1, constant_values=-np.inf)
    is_peak = (fit >= around[:-2]) & (fit > around[2:]) & (fit > fit.max() - RIVAL_MARGIN)
    peaks = np.flatnonzero(is_peak)
    return peaks[np.argsort(-fit[peaks])[:RIVALS]]


def _refine(
    lattice: Lattice, bright: Returns, steps_m: Floats, scatter_m: Floats, weights: Floats
) -> None:
    terms = lattice._terms(bright)
    for _ in range(2):
        placed_m = lattice.place(bright)
        off_m = placed_m - np.round(placed_m / steps_m) * steps_m
        inlying = weights / (1 + (((off_m / scatter_m) ** 2).sum(axis=0) / 9) ** 2)
        for axis, correction in enumerate(lattice.correction):
            weighted = terms * inlying / scatter_m[axis] ** 2
            correction[:] = np.linalg.solve(
                weighted @ terms.T + np.diag(_SLACK[axis] ** -2),
                weighted @ (off_m[axis] + correction @ terms),
            )
