"""A vehicle that has stopped on the crossing: a curve that runs into a level line.

The line alone will not do. A warning bell draws one, and so does a train that is still far off.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.crossing.curves import Curve
from detectors.crossing.events import Vehicle, direction_of
from detectors.crossing.sound_map import (
    COLUMN_S,
    COLUMNS_A_STEP,
    KEPT_COLUMNS,
    SoundMap,
)
from detectors.crossing.spectra import STEP_S

LINE_STEPS = 5
NEW_LINE_STEPS = 8
CLEAR_ROWS = 4  # a curve that gets this far past the line is not the line's
MIN_LINE_FIT = 0.07
MIN_ARRIVAL_FIT = 0.07
MIN_ARRIVAL_SHARE = 0.4  # of the line's fit, as both are one vehicle's sound
# The way still to go, in lane distances, is (time to go / T) ** power: braking, or a dead stop.
APPROACHES = tuple(itertools.product(np.geomspace(0.25, 4, 13), (1, 1.4, 2)))
STRETCHES, POINTS_A_STRETCH = 4, 6
FADING_DB = 2.0  # a line that fades faster is something going straight away, such as a train
GONE_AFTER_S = 1.5
DROWNED_DB = 2.0  # while something this much louder sounds, a missing line proves little
MAX_DROWNED_S = 15.0


@dataclass
class StandingTracker:
    vehicle: Vehicle | None = None
    row: int = 0
    level_db: float = 0.0
    missing_s: float = 0.0
    line_steps: int = 0

    def follow(self, heard: SoundMap, level_db: float) -> Vehicle | None:
        """Returns the vehicle once it has gone."""
        if not self.vehicle:
            return None
        line = heard.fit[self.row - 1 : self.row + 2, -COLUMNS_A_STEP:]
        if line.mean(axis=1).max() >= MIN_LINE_FIT:
            self.vehicle.end_s, self.missing_s = heard.end_s, 0
            self.level_db = min(self.level_db + 0.2, level_db)
            return None
        drowned = level_db > self.level_db + DROWNED_DB
        self.missing_s += STEP_S * (GONE_AFTER_S / MAX_DROWNED_S if drowned else 1)
        return self.finish() if self.missing_s >= GONE_AFTER_S else None

    def finish(self) -> Vehicle | None:
        gone, self.vehicle, self.missing_s, self.line_steps = self.vehicle, None, 0, 0
        return gone

    def seek(
        self,
        heard: SoundMap,
        spans: tuple[float, ...],
        zone_deg: float,
        levels_db: Floats,
        curves: Sequence[Curve],
    ) -> None:
        """One of the recent `curves` may show that what seemed to arrive drove on."""
        middle, zone = len(heard.fit) // 2, float(np.sin(np.radians(zone_deg)))
        line = self._new_line(heard, int(spans[-1] * zone), levels_db)
        if line is None:
            return
        row = self.row - middle
        in_zone = tuple(span for span in spans if abs(row) <= span * zone)
        arrivals = [(*_arrival(heard, in_zone, row, sense), sense) for sense in (1, -1)]
        for fit, stop_s, sense in sorted(arrivals):
            drove_on = any(
                curve.sense == sense
                and abs(curve.time_s - stop_s) < 2
                and curve.tip > sense * row + CLEAR_ROWS
                for curve in curves
            )
            if fit > MIN_ARRIVAL_SHARE * line and not drove_on:
                self.vehicle = Vehicle(stop_s, heard.end_s, direction_of(sense), stopped=True)
                self.level_db = float(levels_db[-LINE_STEPS:].min())

    def _new_line(self, heard: SoundMap, reach: int, levels_db: Floats) -> float | None:
        """The fit of the best line within `reach` rows of the middle, if it is new and steady."""
        first = len(heard.fit) // 2 - reach
        zone = np.maximum(heard.percent[first : first + 2 * reach + 1], -10) * np.float32(0.01)
        steps = zone.reshape(len(zone), -1, COLUMNS_A_STEP).mean(axis=2)
        # Passing traffic may hide the line for a moment.
        lines = np.minimum(np.sort(steps[:, -LINE_STEPS:])[:, 1], steps[:, -1])
        best = int(lines.argmax())
        is_same = abs(first + best - self.row) <= 1
        self.line_steps = (self.line_steps * is_same + 1) * bool(lines[best] >= MIN_LINE_FIT)
        self.row = first + best
        was_there = np.sort(steps[best, :LINE_STEPS])[1] >= MIN_LINE_FIT
        # A curve must have had time to go on, and an old line has no arrival left on the map.
        if was_there or not 2 <= self.line_steps <= NEW_LINE_STEPS:
            return None
        own_db = levels_db[-LINE_STEPS:] + 10 * np.log10(
            steps[best, -LINE_STEPS:].clip(MIN_LINE_FIT)
        )
        return None if own_db[:2].min() - own_db[-2:].min() > FADING_DB else float(lines[best])

    @property
    def is_undecided(self) -> bool:
        return not self.vehicle and 0 < self.line_steps < NEW_LINE_STEPS


@functools.lru_cache(maxsize=256)
def _arrivals(spans: tuple[float, ...], row: int) -> tuple[Ints, Ints]:
    """Rows and columns, from the stop, of the rising curves that end in `row`."""
    rows, columns = [], []
    for span, (time_s, power) in itertools.product(spans, APPROACHES):
        stop = np.arcsin(row / span)
        angles = np.linspace(np.radians(-60), stop, STRETCHES * POINTS_A_STRETCH + 3)[:-3]
        rows.append(span * np.sin(angles))
        columns.append(-time_s * (np.tan(stop) - np.tan(angles)) ** (1 / power) / COLUMN_S)
    return np.rint(rows).astype(int), np.rint(columns).astype(int)


def _arrival(
    heard: SoundMap, spans: tuple[float, ...], row: int, sense: int
) -> tuple[float, float]:
    """The fit of the best arrival at `row`, which is 0 if there is none, and its time."""
    rows, columns = _arrivals(spans, sense * row)
    rows = len(heard.fit) // 2 + sense * rows
    stops = KEPT_COLUMNS - np.arange(round(2 / COLUMN_S), round(8 / COLUMN_S), 3)
    fit = np.pad(np.nan_to_num(heard.fit), ((0, 0), (2 * KEPT_COLUMNS, 0)))
    points = fit[rows[..., None], 2 * KEPT_COLUMNS + stops + columns[..., None]]
    # What is always there is no trace of an arrival. The last stretch is the line itself.
    usual = np.median(fit[:, -KEPT_COLUMNS:], axis=1).clip(0)[rows]
    usual[:, -POINTS_A_STRETCH:] = 0
    points -= usual[..., None]
    means = points.reshape(len(rows), STRETCHES, POINTS_A_STRETCH, -1).mean(axis=2)
    fits = np.where(means.min(axis=1) >= MIN_ARRIVAL_FIT, means.mean(axis=1), 0).max(axis=0)
    return float(fits.max()), heard.time_s(int(stops[fits.argmax()]))
