"""A vehicle that has stopped on the crossing: a curve that runs into a level line.

The line alone will not do. A warning bell draws one, and so does a train that is still far off.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.crossing.events import Vehicle, direction_of
from detectors.crossing.sound_map import (
    COLUMN_S,
    COLUMNS_A_STEP,
    KEPT_COLUMNS,
    Geometry,
    SoundMap,
)
from detectors.crossing.spectra import STEP_S

LINE_STEPS = 5
MIN_LINE_FIT = 0.1
MIN_ARRIVAL_FIT = 0.1
# The way still to go, in lane distances, is (time to go / T) ** power: braking, or a dead stop.
APPROACHES = tuple(itertools.product(np.geomspace(0.25, 4, 13), (1, 1.4, 2)))
STRETCHES, POINTS_A_STRETCH = 4, 6
GONE_AFTER_S = 1.5
DROWNED_DB = 4.0  # while something this much louder sounds, a missing line proves little
MAX_DROWNED_S = 15.0


@dataclass
class StandingTracker:
    vehicle: Vehicle | None = None
    row: int = 0
    level_db: float = 0.0
    missing_s: float = 0.0
    line_steps: int = 0

    def take(
        self, heard: SoundMap, geometry: Geometry, level_db: float, passed: Sequence[Vehicle]
    ) -> Vehicle | None:
        """Returns the vehicle once it has gone. `passed` are those known to have driven on."""
        steps = heard.fit[:, -LINE_STEPS * COLUMNS_A_STEP :].reshape(-1, LINE_STEPS, COLUMNS_A_STEP)
        fits = steps.mean(axis=2)
        if not self.vehicle:
            self._seek(heard, geometry, fits, passed)
            self.level_db = level_db
        elif fits[self.row - 1 : self.row + 2, -1].max() >= MIN_LINE_FIT:
            self.vehicle.end_s, self.missing_s = heard.end_s, 0
            self.level_db = min(self.level_db + 0.2, level_db)
        else:
            drowned = level_db > self.level_db + DROWNED_DB
            self.missing_s += STEP_S * (GONE_AFTER_S / MAX_DROWNED_S if drowned else 1)
            if self.missing_s >= GONE_AFTER_S:
                return self.finish()
        return None

    def finish(self) -> Vehicle | None:
        gone, self.vehicle, self.missing_s, self.line_steps = self.vehicle, None, 0, 0
        return gone

    def _seek(
        self, heard: SoundMap, geometry: Geometry, fits: Floats, passed: Sequence[Vehicle]
    ) -> None:
        middle = geometry.middle_row
        reach = int(geometry.spans[-1] * np.sin(np.radians(geometry.zone_deg)))
        lines = fits[middle - reach : middle + reach + 1].min(axis=1)
        row = middle - reach + int(lines.argmax())
        is_line = lines.max() >= MIN_LINE_FIT
        self.line_steps = (self.line_steps * (abs(row - self.row) <= 1) + 1) * bool(is_line)
        self.row = row
        # An old line has no arrival left on the map, and a curve must have had time to go on.
        if self.line_steps not in (3, 6):
            return
        for sense in (1, -1):
            stop_s = _stop_s(heard, geometry, row - middle, sense)
            drove_on = stop_s is not None and any(
                vehicle.direction == direction_of(sense) and abs(vehicle.time_s - stop_s) < 1.5
                for vehicle in passed
            )
            if stop_s is not None and not drove_on:
                self.vehicle = Vehicle(stop_s, heard.end_s, direction_of(sense), stopped=True)


@functools.lru_cache(maxsize=256)
def _arrivals(geometry: Geometry, row: int) -> tuple[Ints, Ints]:
    """Rows and columns, from the stop, of the rising curves that end in `row`."""
    rows, columns = [], []
    for span in geometry.spans:
        if abs(row) <= span * np.sin(np.radians(geometry.zone_deg)):
            stop = np.arcsin(row / span)
            angles = np.linspace(np.radians(-60), stop, STRETCHES * POINTS_A_STRETCH + 3)[:-3]
            for time_s, power in APPROACHES:
                before_s = time_s * (np.tan(stop) - np.tan(angles)) ** (1 / power)
                rows.append(span * np.sin(angles))
                columns.append(-before_s / COLUMN_S)
    return np.rint(rows).astype(int), np.rint(columns).astype(int)


def _stop_s(heard: SoundMap, geometry: Geometry, row: int, sense: int) -> float | None:
    rows, columns = _arrivals(geometry, sense * row)
    stops = KEPT_COLUMNS - np.arange(round(2 / COLUMN_S), round(6 / COLUMN_S), 2)
    fit = np.pad(np.nan_to_num(heard.fit), ((0, 0), (KEPT_COLUMNS, 0)))
    points = fit[
        geometry.middle_row + sense * rows[..., None], KEPT_COLUMNS + stops + columns[..., None]
    ]
    means = points.reshape(len(rows), STRETCHES, POINTS_A_STRETCH, -1).mean(axis=2)
    fits = np.where(means.min(axis=1) >= MIN_ARRIVAL_FIT, means.mean(axis=1), 0).max(axis=0)
    return heard.time_s(stops[fits.argmax()]) if fits.max() > 0 else None
