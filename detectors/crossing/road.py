"""Road vehicles, from two microphones. It needs no trained model."""

from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.curves import MAX_HEADWAY_S, REACH_S, Curve, CurveFinder, vehicle_of
from detectors.crossing.events import Vehicle
from detectors.crossing.sound_map import COLUMNS_A_STEP, Geometry, SoundMap
from detectors.crossing.spectra import STEP_S
from detectors.crossing.standing import StandingTracker

OWN_CURVE_S = 2.5
SWELL_STEPS = 5  # either side of the loudest
SWELL_DB = 3.0


@dataclass
class Road:
    map: SoundMap = field(default_factory=SoundMap)
    curves: CurveFinder = field(default_factory=CurveFinder)
    standing: StandingTracker = field(default_factory=StandingTracker)
    recent: list[Curve] = field(default_factory=list)
    held: list[Vehicle] = field(default_factory=list)  # until it is clear that they did not stop
    last_stopped: Vehicle | None = None

    def take(
        self, columns: Floats, geometry: Geometry, levels_db: Floats, is_open: bool
    ) -> list[Vehicle]:
        """While a train is passing, the road is not open: nothing new can stop on it."""
        self._extend(columns, geometry)
        gone = self.standing.follow(self.map, float(levels_db[-1]))
        if not is_open:
            self.standing.line_steps = 0
        elif not self.standing.vehicle:
            spans, curves = self.curves.likely_spans(geometry), self.recent + self.curves.waiting
            self.standing.seek(self.map, spans, geometry.zone_deg, levels_db, curves)
        self.last_stopped = self.standing.vehicle or gone or self.last_stopped
        passed = [] if self.standing.is_undecided else self._release()
        swell = None if self.recent or geometry.spacing_m else self._swell(levels_db)
        return [*passed, *filter(None, [gone, swell])]

    def finish(self, geometry: Geometry) -> list[Vehicle]:
        if self.map.end_s:
            for _ in range(round((REACH_S + MAX_HEADWAY_S) / STEP_S)):
                self._extend(np.full_like(self.map.fit[:, :COLUMNS_A_STEP], np.nan), geometry)
        return [*self._release(), *filter(None, [self.standing.finish()])]

    def _extend(self, columns: Floats, geometry: Geometry) -> None:
        self.map = self.map.extended(columns)
        curves = self.curves.take(self.map, geometry)
        self.recent = [*self.recent, *curves][-8:]
        self.held += [vehicle_of(curve, self.map, geometry) for curve in curves]

    def _release(self) -> list[Vehicle]:
        """A vehicle that stops is counted once, and not also as it comes and as it goes."""
        passed, stopped, self.held = self.held, self.last_stopped, []
        return [
            vehicle
            for vehicle in passed
            if not stopped
            or vehicle.direction != stopped.direction
            or min(abs(vehicle.time_s - s) for s in (stopped.start_s, stopped.end_s)) > OWN_CURVE_S
        ]

    def _swell(self, levels_db: Floats) -> Vehicle | None:
        """Microphones at one spot hear no delay, and a vehicle only as a swell of sound."""
        steps = 2 * SWELL_STEPS + 1
        levels_db = levels_db[-steps:]
        if len(levels_db) < steps or levels_db.argmax() != SWELL_STEPS:
            return None
        around_db = max(levels_db[:SWELL_STEPS].min(), levels_db[SWELL_STEPS:].min())
        fit = self.map.fit[:, -steps * COLUMNS_A_STEP :]
        pinned = (abs(fit.argmax(axis=0) - len(fit) // 2) <= 1).mean() > 0.95
        if not pinned or levels_db.max() - around_db < SWELL_DB:
            return None
        time_s = self.map.end_s - (SWELL_STEPS + 0.5) * STEP_S
        return Vehicle(time_s - 1, time_s + 1, None)
