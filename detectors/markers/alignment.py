"""Where the grid's columns and its plane lie, though curve, heading and pitch are uncertain."""

from dataclasses import dataclass, replace

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.markers.cloud import Sensor
from detectors.markers.grid import Grid
from detectors.markers.returns import Returns

CURVATURES_PER_M = np.linspace(-1 / 25, 1 / 25, 161)
USUAL_CURVATURE_PER_M = 1 / 200
RIVALS = 3  # a few sweeps can fit two curves; the evidence decides between them
RIVAL_MARGIN = 8.0
MIN_COHERENCE = 6.0  # returns strewn at random seldom line up better than this
SPOT_M = 0.3
ABOVE_M = 0.08  # a return higher than this above the reflectors never got to them

# How far each term of the fit may move: offset, drift, scale, heading and curvature.
_SLACK = np.array([1, 0.02, 0.02, 0.03, 0.002])


@dataclass(frozen=True)
class Columns:
    """Straightens the track, so that columns lie at whole multiples of the grid's spacing."""

    origin: Floats  # a distance run, and a point ahead and left at that time
    curvature_per_m: float
    correction: Floats

    @property
    def log_prior(self) -> float:
        return -abs(self.curvature_per_m) / USUAL_CURVATURE_PER_M

    def straightened(self, returns: Returns) -> Returns:
        turn = self.curvature_per_m * returns.ahead_m
        left_m = returns.left_m - turn * returns.ahead_m / 2
        ahead_m = returns.ahead_m * (1 + turn * turn / 6) + turn * left_m
        left_m = left_m - self.correction @ self.terms(returns)
        return replace(returns, ahead_m=ahead_m, left_m=left_m)

    def terms(self, returns: Returns) -> Floats:
        run_m, ahead_m, left_m = _coordinates(returns) - self.origin[:, None]
        return np.array([np.ones(len(returns)), run_m, left_m, run_m + ahead_m, ahead_m**2])


def _coordinates(returns: Returns) -> Floats:
    return np.array([returns.run_m, returns.ahead_m, returns.left_m])


def likely_columns(bright: Returns, grid: Grid) -> list[Columns]:
    """The few that fit best. Which of the columns the pattern covers is left open."""
    scatter_m = 0.35 * grid.reflector_m
    weights = _fair_weights(bright)
    lefts_m = bright.left_m - np.outer(CURVATURES_PER_M, bright.ahead_m**2 / 2)
    angles = (2 * np.pi * lefts_m / grid.across_m).astype(np.float32)
    phases = np.cos(angles) @ weights + 1j * (np.sin(angles) @ weights)
    # The concentration of a von Mises distribution makes the sum of phases a log likelihood.
    fit = np.abs(phases) * (grid.across_m / (2 * np.pi * scatter_m)) ** 2
    if np.abs(phases).max() ** 2 < MIN_COHERENCE * (weights @ weights):
        return []
    found = []
    for peak in _peaks(fit - np.abs(CURVATURES_PER_M) / USUAL_CURVATURE_PER_M):
        correction = np.zeros(len(_SLACK))
        correction[0] = np.angle(phases[peak]) / (2 * np.pi) * grid.across_m
        columns = Columns(_coordinates(bright).mean(axis=1), CURVATURES_PER_M[peak], correction)
        for _ in range(2):
            columns = _refined(columns, bright, weights, grid, scatter_m)
        found.append(columns)
    return found


def off_column_m(returns: Returns, grid: Grid) -> Floats:
    return returns.left_m - np.round(returns.left_m / grid.across_m) * grid.across_m


def middle_m(bright: Returns, grid: Grid) -> float:
    """How far left the brightest run of a pattern's columns has its middle. Straighten first."""
    column = np.round(bright.left_m / grid.across_m).astype(int)
    inside = np.abs(off_column_m(bright, grid)) < grid.reflector_m / 2 + 0.02
    counts = np.sqrt(np.bincount(column - column.min(), inside * _fair_weights(bright)))
    leftmost = column.min() + np.convolve(counts, np.ones(grid.columns)).argmax()
    return float(leftmost * grid.across_m - grid.width_m / 2)


def _fair_weights(bright: Returns) -> Floats:
    """So that one large bright thing does not outvote ten small ones."""
    spots = np.floor(bright.along_m / SPOT_M) + 1j * np.floor(bright.left_m / SPOT_M)
    _, spot, counts = np.unique(spots, return_inverse=True, return_counts=True)
    return np.minimum(1, max(np.quantile(counts, 0.75), 4) / counts[spot])


def _peaks(fit: Floats) -> Ints:
    around = np.pad(fit, 1, constant_values=-np.inf)
    is_peak = (fit >= around[:-2]) & (fit > around[2:]) & (fit > fit.max() - RIVAL_MARGIN)
    peaks = np.flatnonzero(is_peak)
    return peaks[np.argsort(-fit[peaks])[:RIVALS]]


def _refined(
    columns: Columns, bright: Returns, weights: Floats, grid: Grid, scatter_m: float
) -> Columns:
    terms, off_m = columns.terms(bright), off_column_m(columns.straightened(bright), grid)
    weighted = terms * weights / (1 + (off_m / (2.2 * scatter_m)) ** 6) / scatter_m**2
    correction = np.linalg.solve(
        weighted @ terms.T + np.diag(_SLACK**-2), weighted @ (off_m + columns.correction @ terms)
    )
    return replace(columns, correction=correction)


def on_plane(returns: Returns, sensor: Sensor) -> tuple[Returns, Returns]:
    """The returns that got as far as the reflectors' plane: as measured, and where they crossed it.

    Reflectors may stand above the ballast. The ground under one is then seen, and is no sign
    against it. The plane's slope shows a wrong pitch, which is taken out of both.
    """
    far = returns.ahead_m > np.median(returns.ahead_m)
    slope = 0.0
    if far.any():
        rise_m, span_m = (
            np.median(a[far]) - np.median(a[~far]) for a in (returns.up_m, returns.ahead_m)
        )
        slope = float(rise_m * span_m / (span_m**2 + 0.01))
    level_m = returns.up_m - slope * returns.ahead_m
    plane_m = np.median(level_m[returns.bright])
    above_m, drop_m = level_m - plane_m, max(sensor.height_m - plane_m, 0.1)
    reached = above_m < min(ABOVE_M, drop_m / 2)
    returns, scale = returns[reached], drop_m / (drop_m - above_m[reached])
    tilt_m = slope * drop_m
    return (
        replace(returns, ahead_m=returns.ahead_m - tilt_m),
        replace(returns, ahead_m=returns.ahead_m * scale - tilt_m, left_m=returns.left_m * scale),
    )
