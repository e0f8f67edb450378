"""Whether the site is loud, and whether road traffic accounts for it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.bearings import ENGINE_TONAL, LEVEL_DB, MOMENTS_A_STEP, ROW, SURE, TONAL
from detectors.crossing.road import Road
from detectors.crossing.sound_map import Geometry
from detectors.crossing.spectra import FREQUENCIES_HZ, STEP_S

# Wind on a microphone lies below this band, and insects above it.
_BAND = (FREQUENCIES_HZ >= 200) & (FREQUENCIES_HZ <= 2500)
LOUD_DB = 15.0
# The quiet falls at once and rises by 2 dB a minute: rain becomes the quiet, and a train does not.
QUIET_RISE_DB = 2 * STEP_S / 60
FIRST_QUIET_DB = -50.0  # at most, as the first sound that a site hears may be a train
LULL_S = 2.0

CURVE_KNOWN_S = 7.0  # a car may be loud for this long before its curve is found
FADES_S = 5.0  # and for this long after it was abreast
NO_CAR_AFTER_S = 3.0  # of being unexplained
PEAKS_TO_KNOW, PEAKS_KEPT = 5, 30
OVER_TRAFFIC_DB = 8.0

Cause = Literal["", "traffic", "unexplained"]


@dataclass
class Loudness:
    quiet_db: float = FIRST_QUIET_DB
    loud_s: tuple[float, float] = (-1e9, -1e9)  # the latest spell, from and to
    unexplained_s: float = -1e9  # when it last was
    unexplained_steps: int = 0  # in this spell
    peak_db: float = -200.0  # since the last curve
    peaks_db: list[float] = field(default_factory=list)  # of the last vehicles
    last_curve_s: float = -1e9

    def cause(self, now_s: float) -> Cause:
        """Empty if it is not loud."""
        if now_s - self.unexplained_s < LULL_S:
            return "unexplained"
        return "traffic" if now_s - self.loud_s[1] < LULL_S else ""

    def take(self, now_s: float, power: Floats, road: Road, geometry: Geometry) -> None:
        """Of a step in which the microphones were sound."""
        level_db = float(10 * np.log10(power.mean(axis=0) @ _BAND + 1e-20))
        self.quiet_db = min(self.quiet_db + QUIET_RISE_DB, level_db)
        self._note_peak(level_db, road)
        if level_db > self.quiet_db + LOUD_DB:
            if not self.cause(now_s):
                self.loud_s, self.unexplained_steps = (now_s, now_s), 0
            self.loud_s = self.loud_s[0], now_s
            if road.map.end_s < now_s or not self._is_traffic(now_s, level_db, road, geometry):
                self.unexplained_s, self.unexplained_steps = now_s, self.unexplained_steps + 1

    def _note_peak(self, level_db: float, road: Road) -> None:
        self.peak_db = max(self.peak_db - 0.5, level_db)
        latest_s = max((c.time_s for c in road.recent + road.curves.waiting), default=-1e9)
        if latest_s > self.last_curve_s + 1 and self.unexplained_s < latest_s:
            self.peaks_db = [*self.peaks_db, self.peak_db][-PEAKS_KEPT:]
        self.last_curve_s = max(latest_s, self.last_curve_s)

    def _is_traffic(self, now_s: float, level_db: float, road: Road, geometry: Geometry) -> bool:
        if len(self.peaks_db) >= PEAKS_TO_KNOW and level_db > max(self.peaks_db) + OVER_TRAFFIC_DB:
            return False
        found = road.map.bearings.sources
        loudest_db = found[LEVEL_DB, -MOMENTS_A_STEP:].max()
        stops = (stop for stop in road.standing.stops if stop.standing == "running")
        if any(loudest_db < stop.line.level_db + OVER_TRAFFIC_DB for stop in stops):
            return True
        if self.unexplained_steps * STEP_S >= NO_CAR_AFTER_S:
            return False  # a train's bogies draw curves too
        if now_s - self.last_curve_s < FADES_S:
            return True
        # A vehicle comes from down the road, and is given time to pass or to stop.
        recent = found[:, -round(CURVE_KNOWN_S / STEP_S) * MOMENTS_A_STEP :]
        edge = np.median(road.curves.likely_spans(geometry)) * np.sin(np.radians(geometry.zone_deg))
        is_aside = (abs(recent[ROW]) > edge) & (abs(recent[ROW]) <= geometry.middle_row)
        is_foremost = recent[LEVEL_DB] >= recent[LEVEL_DB].max(axis=1, keepdims=True) - 3
        is_aside &= (
            is_foremost
            & (recent[SURE] > 0.5)
            & (recent[TONAL].max(axis=1, keepdims=True) < ENGINE_TONAL)
        )
        was_aside = is_aside.sum() >= MOMENTS_A_STEP
        since_s = now_s - max(self.loud_s[0], self.last_curve_s)
        return bool(was_aside) and since_s < CURVE_KNOWN_S + 2 * road.standing.is_undecided
