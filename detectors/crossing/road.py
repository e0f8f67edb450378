"""Road vehicles, from two microphones. It needs no trained model."""

from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.curves import HEADWAY_S, REACH_S, CurveFinder
from detectors.crossing.events import Vehicle
from detectors.crossing.sound_map import COLUMNS_A_STEP, Geometry, SoundMap
from detectors.crossing.spectra import STEP_S
from detectors.crossing.standing import StandingTracker

SWELL_STEPS = 5  # either side of the loudest
SWELL_DB = 3.0


@dataclass
class Road:
    map: SoundMap = field(default_factory=SoundMap)
    curves: CurveFinder = field(default_factory=CurveFinder)
    standing: StandingTracker = field(default_factory=StandingTracker)
    passed: list[Vehicle] = field(default_factory=list)  # the last few
    has_delay: bool = False

    def take(self, columns: Floats, geometry: Geometry, levels_db: Floats) -> list[Vehicle]:
        self.map = self.map.extended(columns)
        passed = self.curves.take(self.map, geometry)
        self.passed = [*self.passed, *passed][-8:]
        self.has_delay |= bool(passed or geometry.spacing_m)
        gone = self.standing.take(self.map, geometry, float(levels_db[-1]), self.passed)
        return [*passed, *filter(None, [gone, self._swell(levels_db)])]

    def finish(self, geometry: Geometry) -> list[Vehicle]:
        found = list(filter(None, [self.standing.finish()]))
        if self.map.end_s:
            for _ in range(round((REACH_S + HEADWAY_S) / STEP_S)):
                self.map = self.map.extended(np.full_like(self.map.fit[:, :COLUMNS_A_STEP], np.nan))
                found += self.curves.take(self.map, geometry)
        return found

    def _swell(self, levels_db: Floats) -> Vehicle | None:
        """Microphones at one spot hear no delay, and a vehicle only as a swell of sound."""
        steps = 2 * SWELL_STEPS + 1
        levels_db = levels_db[-steps:]
        if self.has_delay or len(levels_db) < steps or levels_db.argmax() != SWELL_STEPS:
            return None
        around_db = max(levels_db[:SWELL_STEPS].min(), levels_db[SWELL_STEPS:].min())
        fit = self.map.fit[:, -steps * COLUMNS_A_STEP :]
        pinned = (abs(fit.argmax(axis=0) - len(fit) // 2) <= 1).mean() > 0.95
        if not pinned or levels_db.max() - around_db < SWELL_DB:
            return None
        time_s = self.map.end_s - (SWELL_STEPS + 0.5) * STEP_S
        return Vehicle(time_s - 1, time_s + 1, None)
