"""From the returns of one stretch of track to one pattern, or to none."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats
from detectors.markers.alignment import likely_columns, middle_m, off_column_m, on_plane
from detectors.markers.cloud import Sensor, evenly
from detectors.markers.codebook import named, views
from detectors.markers.evidence import MAX_SPEED_ERROR, along_m, weigh
from detectors.markers.grid import Grid
from detectors.markers.matching import Match, match
from detectors.markers.read import Look, Read
from detectors.markers.returns import Returns

MIN_MARGIN = 8.5  # log odds over the runner-up: nearly two faults' worth
MAX_FAULTS = 1
SURE = 2.1  # log odds past which a cell is called bright or dark
MIN_LIT_SHARE = 0.7  # of a pattern's reflectors
MAX_SMEAR = 0.35  # at the given speed; the less, the more that speed had to be corrected
MAX_OFF_CENTRE_M = 1.0  # further out, it may belong to the next track
GLITTERS = (0.004, 0.008, 0.016, 0.032, 0.064)  # past the last, the track is too bright to read
MARGIN_M = 0.8  # around a pattern, for the smear of a wrong speed
MAX_BRIGHT_RETURNS = 500
MAX_DRAWN_RETURNS = 150
PAST_LIT_M = 1.5


@dataclass(frozen=True)
class Candidate:
    match: Match
    bright: Returns  # straightened
    points_m: Floats  # (n, 2): the same, ahead of and to the left of the pattern's centre


def decode(returns: Returns, centre_m: float, grid: Grid, sensor: Sensor) -> Read | None:
    """A pattern may lie about `centre_m` along the track."""
    found = _candidate(returns, centre_m, None, grid, sensor)
    # Part of one pattern can look like most of another, so look again with it in the middle.
    if found and not found.match.surrounded:
        found = _candidate(returns, *found.match.centre_m, grid, sensor)
    if not found:
        return None
    best = found.match
    looks = list(map(_look, views(grid)[best.view], best.odds))
    faults = looks.count("missing") + looks.count("stray")
    is_sure = (
        best.surrounded
        and abs(best.centre_m[1]) <= MAX_OFF_CENTRE_M
        and faults <= MAX_FAULTS
        and best.margin >= MIN_MARGIN
        and looks.count("lit") >= _needed(grid)
        and _smear(found, grid, sensor) / MAX_SMEAR + abs(best.speed_error) / MAX_SPEED_ERROR < 1
    )
    return _read(found, looks, grid) if is_sure else None


def _needed(grid: Grid) -> int:
    return round(MIN_LIT_SHARE * views(grid)[0].sum())


def _candidate(
    returns: Returns, centre_m: float, left_m: float | None, grid: Grid, sensor: Sensor
) -> Candidate | None:
    around = returns[returns.bright]
    returns = returns[np.abs(returns.along_m - centre_m) < grid.length_m / 2 + MARGIN_M]
    if returns.bright.sum() < _needed(grid):
        return None
    measured, crossing = on_plane(_worth_weighing(returns), sensor)
    if measured.bright.sum() < _needed(grid):
        return None
    rivals = likely_columns(measured[measured.bright], grid)
    tried = [columns.straightened(rays) for columns in rivals for rays in (measured, crossing)]
    if not tried or (glitter := _glitter(tried[0], grid)) is None:
        return None
    lefts_m = [middle_m(rays[rays.bright], grid) if left_m is None else left_m for rays in tried]
    evidence = [
        weigh(rays, (centre_m, middle), glitter, grid, sensor)
        for rays, middle in zip(tried, lefts_m, strict=True)
    ]
    best = match(evidence, [columns.log_prior for columns in rivals for _ in range(2)], grid)
    bright = tried[best.source][tried[best.source].bright]
    beyond = np.abs(around.along_m - centre_m) >= grid.length_m / 2 + MARGIN_M
    share = len(bright) / returns.bright.sum()
    others = around[beyond & evenly(len(around), share)]
    bright = Returns.joined([bright, rivals[best.source // 2].straightened(others)])
    placed_m = along_m(bright, evidence[best.source].pivot_m, best.speed_error), bright.left_m
    return Candidate(best, bright, np.column_stack(placed_m) - best.centre_m)


def _worth_weighing(returns: Returns) -> Returns:
    """Darkness counts only as far out as reflectors did shine. A slow pass has rays to spare."""
    returns = returns[returns.ahead_m < np.sort(returns.ahead_m[returns.bright])[-3] + PAST_LIT_M]
    return returns[evenly(len(returns), MAX_BRIGHT_RETURNS / returns.bright.sum())]


def _glitter(returns: Returns, grid: Grid) -> float | None:
    between = returns.bright[np.abs(off_column_m(returns, grid)) > grid.reflector_m / 2 + 0.04]
    share = between.sum() / (len(between) + 300)
    return next((glitter for glitter in GLITTERS if glitter >= share), None)


def _look(laid: bool, odds: float) -> Look:
    if odds > SURE:
        return "lit" if laid else "stray"
    if odds < -SURE:
        return "missing" if laid else "dark"
    return "unscanned"


def _smear(found: Candidate, grid: Grid, sensor: Sensor) -> float:
    """The share of the bright returns in the pattern's columns that it does not explain.

    A speed that is far off leaves many, and can make the rest look like another pattern.
    """
    off_m = np.abs(found.points_m[:, None] - grid.centres_m())
    in_column = off_m[..., 1] < grid.reflector_m / 2 + 0.01
    reach_m = (grid.reflector_m + sensor.footprint_m(found.bright.ahead_m)) / 2 + 0.04
    explained = (in_column & (off_m[..., 0] < reach_m[:, None]))[:, found.match.odds > 0]
    return float(1 - explained.any(axis=1).sum() / max(in_column.any(axis=1).sum(), 1))


def _read(found: Candidate, looks: list[Look], grid: Grid) -> Read:
    pattern, direction = named(found.match.view)
    half_m = np.array([grid.length_m + grid.along_m, grid.width_m + grid.across_m]) / 2
    on = (np.abs(found.points_m) < half_m).all(axis=1)
    bright, points_m, way = found.bright[on], found.points_m[on], 1 if direction == "up" else -1
    # At the mean time of the returns, a wrong speed does no harm to the range.
    time_s, range_m = float(bright.time_s.mean()), float(np.mean(bright.ahead_m - points_m[:, 0]))
    drawn_m = way * points_m[evenly(len(bright), MAX_DRAWN_RETURNS / len(bright))]
    return Read(pattern, direction, time_s, range_m, found.match.confidence, looks[::way], drawn_m)
