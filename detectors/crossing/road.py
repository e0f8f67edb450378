"""Road vehicles, from two microphones. It needs no model of the site."""

from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.bearings import KEPT_MOMENTS, MOMENTS_A_STEP
from detectors.crossing.curves import MAX_HEADWAY_S, REACH_S, Curve, CurveFinder, vehicle_of
from detectors.crossing.events import Vehicle
from detectors.crossing.sound_map import COLUMNS_A_STEP, Geometry, SoundMap
from detectors.crossing.spectra import STEP_S
from detectors.crossing.standing import StandingTracker

OWN_CURVE_S = 2.5
LEAVING_S = 7.0
MAP_STEPS = KEPT_MOMENTS // MOMENTS_A_STEP
SWELL_STEPS = 5  # either side of the loudest
SWELL_DB = 8.0  # a gust of wind swells less, or for longer


@dataclass
class Road:
    map: SoundMap = field(default_factory=SoundMap)
    curves: CurveFinder = field(default_factory=CurveFinder)
    standing: StandingTracker = field(default_factory=StandingTracker)
    recent: list[Curve] = field(default_factory=list)
    held: list[Vehicle] = field(default_factory=list)  # until it is clear that they did not stop
    last_stopped: Vehicle | None = None

    def take(
        self,
        columns: Floats,
        geometry: Geometry,
        levels_db: Floats,
        is_open: bool,
        located: Floats | None = None,
    ) -> list[Vehicle]:
        """While a train is passing, the road is not open: nothing new can stop on it."""
        self._extend(columns, geometry, located)
        spans, curves = self.curves.likely_spans(geometry), self.recent + self.curves.waiting
        gone = self.standing.follow(self.map, float(levels_db[-1]), spans, curves)
        if is_open:
            self.standing.seek(self.map, spans, geometry.zone_deg, levels_db, curves)
        else:
            self.standing.line_steps = 0
        self.last_stopped = gone or self.standing.vehicle or self.last_stopped
        passed = [] if self.standing.is_undecided or self._may_be_leaving() else self._release()
        swell = None if self.recent or geometry.spacing_m else self._swell(levels_db)
        return [*passed, *filter(None, [gone, swell])]

    def pause(self, until_s: float, geometry: Geometry) -> list[Vehicle]:
        """For sound that was never heard. What stood before it may stand still."""
        steps = round((until_s - self.map.end_s) / STEP_S)
        for _ in range(min(steps, MAP_STEPS) if self.map.percent.size else 0):
            self._extend(np.full((2 * geometry.middle_row + 1, COLUMNS_A_STEP), np.nan), geometry)
        if self.map.end_s < until_s:
            self.map = SoundMap(end_s=until_s)
        for stop in self.standing.stops:
            stop.hidden_s += steps * STEP_S * (stop.standing == "running")
        return self._release()

    def finish(self, geometry: Geometry) -> list[Vehicle]:
        passed = self.pause(self.map.end_s + REACH_S + MAX_HEADWAY_S, geometry)
        return [*passed, *iter(self.standing.finish, None)]

    def _extend(self, columns: Floats, geometry: Geometry, located: Floats | None = None) -> None:
        self.map = self.map.extended(columns, located)
        curves = self.curves.take(self.map, geometry)
        self.recent = [*self.recent, *curves][-8:]
        self.held += [vehicle_of(curve, self.map, geometry) for curve in curves]

    def _may_be_leaving(self) -> bool:
        """Its curve is found before it is known to have left."""
        return any(0 < self.map.end_s - stop.heard_s < LEAVING_S for stop in self.standing.stops)

    def _release(self) -> list[Vehicle]:
        """A vehicle that stops is counted once, and not also as it comes and as it goes."""
        passed, stopped, self.held = self.held, self.last_stopped, []
        return [
            vehicle
            for vehicle in passed
            if not stopped
            or stopped.direction not in (None, vehicle.direction)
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
