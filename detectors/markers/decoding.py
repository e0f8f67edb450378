"""From the returns of one stretch of track to one pattern, or to none."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detectors.arrays import Bools, Floats, Ints
from detectors.markers.alignment import Lattice, lattices
from detectors.markers.cloud import Sensor, evenly
from detectors.markers.codebook import named, views
from detectors.markers.evidence import Rays, Response, log_odds, measured_response
from detectors.markers.grid import Grid
from detectors.markers.read import Look, Read
from detectors.markers.returns import Returns

MISSING = 0.01  # the chance that a reflector is gone or covered
STRAY = 0.002  # the chance that something else shines just where an empty cell is
MIN_CONFIDENCE = 0.998
SURE = 2.0  # log odds past which a cell is called bright or dark
MIN_BRIGHT_SHARE = 0.7  # of a pattern's reflectors
MAX_GLITTER = 0.08
MAX_BRIGHT_RETURNS = 500
MAX_DRAWN_RETURNS = 150


@dataclass(frozen=True)
class Guess:
    """The likeliest pattern on one lattice."""

    lattice: Lattice
    rays: Rays
    view: int
    first: Ints  # the lattice's row and column of the pattern's first cell
    odds: Floats  # of the pattern's cells
    score: float  # its log probability, up to a constant
    total: float  # the same for all patterns and places on this lattice together


def decode(returns: Returns, grid: Grid, sensor: Sensor) -> Read | None:
    returns = _thinned(returns)
    bright = returns[returns.bright]
    if len(bright) < MIN_BRIGHT_SHARE * views(grid)[0].sum():
        return None
    laid = lattices(bright, grid, sensor)

    def guesses(these: Returns, response: Response) -> list[Guess]:
        each = (_guess(lat, Rays.on(lat, these, grid, sensor), response, grid) for lat in laid)
        return sorted(each, key=lambda guess: -guess.score)

    # The bright returns alone say roughly where the reflectors are, and so how they answer a ray.
    rough = guesses(bright, Response(grid.reflector_m))[0]
    if not _enough_bright(rough, grid):
        return None
    returns = _through_plane(returns, bright[_on_reflectors(rough.rays, rough, grid)], sensor)
    rays = Rays.on(rough.lattice, returns, grid, sensor)
    on = _on_reflectors(rays, rough, grid)
    response = measured_response(rays[on], rays.bright[_within(rays, rough, grid, 1) & ~on], grid)
    if response.glitter > MAX_GLITTER:
        return None

    best, *_ = rivals = guesses(returns, response)
    alike = [g.score for g in rivals if g.view == best.view]
    total = np.logaddexp.reduce([g.total for g in rivals])
    confidence = float(np.exp(np.logaddexp.reduce(alike) - total))
    if confidence < MIN_CONFIDENCE or not _enough_bright(best, grid) or _faults(best, grid) > 1:
        return None
    return _read(best, returns, confidence, grid)


def _thinned(returns: Returns) -> Returns:
    """A slow pass has far more rays than it needs."""
    return returns[evenly(len(returns), MAX_BRIGHT_RETURNS / max(returns.bright.sum(), 1))]


def _guess(lattice: Lattice, rays: Rays, response: Response, grid: Grid) -> Guess:
    size, lit = np.array([grid.rows, grid.columns]), rays.cell[:, rays.bright]
    first = lit.min(axis=1) - size + 1
    odds = log_odds(rays, response, grid, first, lit.max(axis=1) + size - first)
    if_laid = np.logaddexp(odds + np.log(1 - MISSING), np.log(MISSING))
    if_empty = np.logaddexp(odds + np.log(STRAY), np.log(1 - STRAY))
    places = sliding_window_view(if_laid - if_empty, (grid.rows, grid.columns))
    scores = places.reshape(*places.shape[:2], -1) @ views(grid).T
    scores += if_empty.sum() + lattice.log_prior
    row, column, view = map(int, np.unravel_index(scores.argmax(), scores.shape))
    score = scores[row, column, view]
    covered = odds[row : row + grid.rows, column : column + grid.columns].ravel()
    total = score + np.log(np.exp(scores - score).sum())
    return Guess(lattice, rays, view, first + np.array([row, column]), covered, score, total)


def _within(rays: Rays, guess: Guess, grid: Grid, margin: int = 0) -> Bools:
    row, column = rays.cell - guess.first[:, None] + margin
    return (
        (np.minimum(row, column) >= 0)
        & (row < grid.rows + 2 * margin)
        & (column < grid.columns + 2 * margin)
    )


def _on_reflectors(rays: Rays, guess: Guess, grid: Grid) -> Bools:
    row, column = rays.cell - guess.first[:, None]
    laid = views(grid)[guess.view].take(row * grid.columns + column, mode="clip")
    return laid & _within(rays, guess, grid) & rays.near_centre(grid)


def _enough_bright(guess: Guess, grid: Grid) -> bool:
    return bool(np.mean(guess.odds[views(grid)[guess.view]] > SURE) >= MIN_BRIGHT_SHARE)


def _faults(guess: Guess, grid: Grid) -> int:
    """Cells that tell patterns apart, and that were seen to be other than this one says."""
    against = np.where(views(grid)[guess.view], -guess.odds, guess.odds)
    return int((np.delete(against, grid.corners) > SURE).sum())


def _through_plane(returns: Returns, reflectors: Returns, sensor: Sensor) -> Returns:
    """Dark returns move to where their rays crossed the reflectors' plane, if they got that far.

    Reflectors stand above the ballast, so the ground under one is seen, and is no sign against it.
    """
    middle_m = reflectors.ahead_m.mean()
    ahead_m, level_m = reflectors.ahead_m - middle_m, np.median(reflectors.up_m)
    slope = ahead_m @ (reflectors.up_m - level_m) / (ahead_m @ ahead_m + 1)
    above_m = returns.up_m - level_m - slope * (returns.ahead_m - middle_m)
    kept = returns.bright | (above_m < 0.06)
    returns, above_m = returns[kept], above_m[kept]
    drop_m = sensor.height_m - level_m + slope * middle_m
    scale = np.where(returns.bright, 1, drop_m / (drop_m - np.minimum(above_m, 0.06)))
    return replace(returns, ahead_m=returns.ahead_m * scale, left_m=returns.left_m * scale)


def _read(guess: Guess, returns: Returns, confidence: float, grid: Grid) -> Read:
    pattern, direction = named(guess.view)
    centre = guess.first + (np.array([grid.rows, grid.columns]) - 1) / 2
    points_m = guess.lattice.place(returns).T - centre * [grid.along_m, -grid.across_m]
    # At the mean time of the returns, a wrong speed does no harm to the range.
    on = returns.bright & _on_reflectors(guess.rays, guess, grid)
    ahead_m = np.mean(returns.ahead_m[on] - points_m[on, 0])
    left_m = np.mean(returns.left_m[on] - points_m[on, 1])
    drawn_m = points_m[returns.bright & _within(guess.rays, guess, grid, 1)]
    drawn_m = drawn_m[:: len(drawn_m) // MAX_DRAWN_RETURNS + 1]
    way = 1 if direction == "up" else -1
    looks = list(map(_look, views(grid)[guess.view], guess.odds))[::way]
    time_s, range_m = float(returns.time_s[on].mean()), float(np.hypot(ahead_m, left_m))
    return Read(pattern, direction, time_s, range_m, confidence, looks, way * drawn_m)


def _look(laid: bool, odds: float) -> Look:
    if odds > SURE:
        return "lit" if laid else "stray"
    if odds < -SURE:
        return "missing" if laid else "dark"
    return "unscanned"
