"""Passing vehicles: S-curves fitted to the sound map.

At speed v, in a lane L away, a vehicle is at the angle atan(v t / L), and its delay is the largest
possible one times the sine of that. Every such curve is tried at every time. Each is judged by its
worst stretch, so a fixed source, or the ends of two other curves, cannot pass for one.
"""

import functools
import statistics
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from detectors.arrays import Floats
from detectors.crossing.bearings import ROW, SURE
from detectors.crossing.events import Vehicle, direction_of
from detectors.crossing.sound_map import (
    COLUMN_S,
    COLUMNS_A_STEP,
    DELAY_STEP_S,
    KEPT_COLUMNS,
    SOUND_MPS,
    SPACINGS_M,
    Geometry,
    SoundMap,
)

SWEEPS_HZ = tuple(np.geomspace(0.3, 9, 20))  # v / L
REACH_S = 2.0  # a curve is followed this far either side of its middle
STRETCHES, POINTS_A_STRETCH = 6, 8
MIN_FIT = 0.06
MIN_CROSSING_FIT = 0.1  # with less than this straight ahead, no curve is sought
MIN_ROWS = 3.5  # a curve that swings less than this either way is no wider than a fixed source
# Curves of one direction are the axles of one vehicle if they are this close: in lane distances,
# but within these times.
WHEELBASE = 1.3
MIN_HEADWAY_S, MAX_HEADWAY_S = 1.0, 2.0
FAR_LANES = 2.0  # this many lane distances down the road, a vehicle tells the spacing
CURVES_TO_AGREE, CURVES_KEPT, SPANS_AGREE = 5, 41, 0.08
SPACING_TRUSTED_S = 300.0  # with no curve for longer, the microphones may have been moved

_SENSES = (1, -1)
_REACH = round(REACH_S / COLUMN_S)


@dataclass(frozen=True)
class Templates:
    """Rising curves. A falling one is a rising one on the map turned upside down."""

    sweep_hz: Floats
    span: Floats
    # For each stretch of each curve, the mean of its points in a patch of the map, as a matrix.
    stretches: csr_array


def _widest_rad(sweep_hz: Floats | float) -> Floats:
    return np.minimum(np.arctan(sweep_hz * REACH_S), np.radians(60))


@functools.lru_cache(maxsize=256)
def _templates(spans: tuple[float, ...], sweeps_hz: tuple[float, ...]) -> Templates:
    span, sweep_hz = (grid.reshape(-1, 1) for grid in np.meshgrid(spans, sweeps_hz))
    wide = (span * np.sin(_widest_rad(sweep_hz))).ravel() >= min(MIN_ROWS, 0.7 * spans[-1])
    span, sweep_hz = span[wide], sweep_hz[wide]
    angles = _widest_rad(sweep_hz) * np.linspace(-1, 1, STRETCHES * POINTS_A_STRETCH)
    columns = np.rint(np.tan(angles) / sweep_hz / COLUMN_S).astype(int)
    rows = np.rint(span * np.sin(np.arctan(columns * COLUMN_S * sweep_hz))).astype(int)
    half, width = round(spans[-1]), 2 * _REACH + 1
    points = ((half + rows) * width + _REACH + columns).ravel()
    shares = np.full(len(points), 1 / POINTS_A_STRETCH, np.float32)
    stretches = csr_array(
        (shares, (np.arange(len(points)) // POINTS_A_STRETCH, points)),
        (len(span) * STRETCHES, (2 * half + 1) * width),
    )
    return Templates(sweep_hz.ravel(), span.ravel(), stretches)


def _stretches(fit: Floats, curves: Templates, sense: int, first: int, count: int) -> Floats:
    """Shape (curves, stretches, times), for curves with middles in `count` columns from `first`."""
    middle, half = len(fit) // 2, curves.stretches.shape[1] // (2 * _REACH + 1) // 2
    patch = fit[middle - half : middle + half + 1, first - _REACH : first + _REACH + count][::sense]

    def means_of(values: Floats) -> Floats:
        runs = sliding_window_view(values, count, axis=1).reshape(-1, count)
        return (curves.stretches @ runs).reshape(-1, STRETCHES, count)

    if not np.isnan(patch[0]).any():
        return means_of(patch)
    # Where a recording starts or ends, a curve may lack its tips but no more.
    heard = means_of(np.isfinite(patch).astype(np.float32))
    means = np.where(heard < 0.5, 0, means_of(np.nan_to_num(patch)) / np.maximum(heard, 0.5))
    for tip, inner in ((0, 1), (-1, -2)):
        means[:, tip] = np.where(heard[:, tip] < 0.5, means[:, inner], means[:, tip])
    return means


@dataclass
class Curve:
    time_s: float
    sense: int
    fit: float
    span: float
    sweep_hz: float

    @property
    def tip(self) -> float:
        """How many rows from the middle it was followed."""
        return float(self.span * np.sin(_widest_rad(self.sweep_hz)))

    @property
    def clear_s(self) -> float:
        """When another vehicle can follow."""
        return self.time_s + min(max(WHEELBASE / self.sweep_hz, MIN_HEADWAY_S), MAX_HEADWAY_S)


@dataclass
class CurveFinder:
    waiting: list[Curve] = field(default_factory=list)  # until nothing better can follow
    spans: list[float] = field(default_factory=list)  # of the last curves that were heard far out
    last_s: float = 0.0

    @property
    def spacing_m(self) -> float | None:
        """What the traffic shows, once enough of it agrees."""
        usual = statistics.median(self.spans or [0])
        agreeing = [span for span in self.spans if abs(span / usual - 1) < SPANS_AGREE]
        if len(agreeing) < max(CURVES_TO_AGREE, len(self.spans) / 2):
            return None
        return statistics.fmean(agreeing) * DELAY_STEP_S * SOUND_MPS

    def likely_spans(self, geometry: Geometry) -> tuple[float, ...]:
        """If no spacing was given, the traffic shows it."""
        if geometry.spacing_m or not (spacing_m := self.spacing_m):
            return geometry.spans
        return Geometry(round(min(spacing_m, SPACINGS_M[-1]), 2)).spans

    def take(self, heard: SoundMap, geometry: Geometry) -> list[Curve]:
        first = KEPT_COLUMNS - _REACH - COLUMNS_A_STEP
        middle = geometry.middle_row
        ahead = heard.fit[middle - 2 : middle + 3, first - 2 : first + COLUMNS_A_STEP + 2]
        if (ahead[:, 1:] + ahead[:, :-1] > 2 * MIN_CROSSING_FIT).any():
            is_trusted = heard.end_s - self.last_s < SPACING_TRUSTED_S
            curves = _templates(
                self.likely_spans(geometry) if is_trusted else geometry.spans, SWEEPS_HZ
            )
            for sense in _SENSES:
                self._seek(heard, curves, sense, first)
        due_s = heard.time_s(first + COLUMNS_A_STEP)
        due = [curve for curve in self.waiting if curve.clear_s <= due_s]
        self.waiting = [curve for curve in self.waiting if curve.clear_s > due_s]
        spans = filter(None, (_far_span(curve, heard) for curve in due))
        self.spans = [*self.spans, *spans][-CURVES_KEPT:]
        self.last_s = heard.end_s if due else self.last_s
        return due

    def _seek(self, heard: SoundMap, curves: Templates, sense: int, first: int) -> None:
        # A fixed source and its echoes draw level lines, across which any curve would fit a little.
        means = _stretches(heard.fit - heard.usual[:, None], curves, sense, first, COLUMNS_A_STEP)
        # A quick curve rests on few columns, and so fits more easily by chance.
        needed = MIN_FIT * np.sqrt(np.maximum(curves.sweep_hz / 2.5, 1))[:, None]
        stretches = list(means.swapaxes(0, 1))  # NumPy is slow to reduce a short middle axis
        worst, total = (functools.reduce(join, stretches) for join in (np.minimum, np.add))
        fits = np.where(worst >= needed, total / STRETCHES, 0)
        curve, column = np.unravel_index(fits.argmax(), fits.shape)
        found = Curve(
            heard.time_s(first + int(column)),
            sense,
            float(fits[curve, column]),
            float(curves.span[curve]),
            float(curves.sweep_hz[curve]),
        )
        rivals = [
            rival for rival in self.waiting if rival.sense == sense and found.time_s < rival.clear_s
        ]
        if found.fit > max((rival.fit for rival in rivals), default=0):
            self.waiting = [*(c for c in self.waiting if c not in rivals), found]


def _far_span(curve: Curve, heard: SoundMap) -> float | None:
    """Far down the road a vehicle is in line with the microphones, and its delay is their span."""
    found = heard.bearings
    since_s = (found.times_s - curve.time_s)[:, None]
    # The curve's slope at its middle is known better than its span.
    straight, rows = curve.span * curve.sweep_hz * since_s, curve.sense * found.sources[ROW]
    is_far = (straight * rows > FAR_LANES * rows**2) & (abs(rows) >= MIN_ROWS)
    is_far &= (found.sources[SURE] > 0.9) & (abs(since_s) < 2 * REACH_S)
    spans = abs(rows) / np.sqrt(1 - (rows / np.where(is_far, straight, np.inf)) ** 2)
    sides = [spans[is_far & (side * since_s > 0)] for side in _SENSES]
    if min(map(len, sides)) < 3:
        return None
    before, after = (float(np.median(side)) for side in sides)
    return (before + after) / 2 if abs(before / after - 1) < 2 * SPANS_AGREE else None


def vehicle_of(found: Curve, heard: SoundMap, geometry: Geometry) -> Vehicle:
    speed_mps = None
    if geometry.spacing_m and geometry.road_m:
        # Finer in speed, and at just the spacing that was given.
        finer = _templates(geometry.spans[1:2], tuple(found.sweep_hz * np.geomspace(0.8, 1.25, 23)))
        first = min(heard.column(found.time_s) - 2, KEPT_COLUMNS - _REACH - 5)
        means = _stretches(heard.fit, finer, found.sense, first, 5)
        sweep_hz = finer.sweep_hz[means.mean(axis=1).max(axis=1).argmax()]
        speed_mps = float(sweep_hz * geometry.road_m[found.sense < 0])
    half_s = min(1 / found.sweep_hz, REACH_S, found.time_s)  # within 45 degrees of straight ahead
    return Vehicle(
        found.time_s - half_s, found.time_s + half_s, direction_of(found.sense), speed_mps
    )
