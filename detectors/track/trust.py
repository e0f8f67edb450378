"""How far a raw receiver's solution on the track can be trusted."""

import math
from dataclasses import dataclass, field

import numpy as np

from detectors.gnss.sighting import Sighting
from detectors.track.hypothesis import ALONG, EAST, MAP_SIGMA_M, NORTH, Hypothesis
from detectors.track.ranges import Satellite

PLENTY = 8  # satellites, among which a wrong one stands out
# No reflection makes a signal short. Past the first of these the place is in doubt; past the
# second the train is not on this track.
SHORT_M, FAR_TOO_SHORT_M = 8.0, 30.0
MAX_OFFSET_M = 20.0  # no map is so wrong
_RISE_S, _FALL_S = 8.0, 15.0
_FIRST_DOUBT_M, _FIRST_DOUBT_S = 30.0, 8.0
_STRENGTH_FADES_DBPS = 0.02


@dataclass
class Trust:
    strongest_dbhz: float = 0.0  # lately, which sets the scale for this receiver and antenna
    short_m: float = 0.0  # of the second shortest signal, lately; the first may be a fault
    satellites: list[Satellite] = field(default_factory=list)  # of the last epoch

    def note_strengths(self, sighting: Sighting, step_s: float) -> None:
        faded_dbhz = self.strongest_dbhz - _STRENGTH_FADES_DBPS * min(step_s, 10)
        self.strongest_dbhz = float(np.fmax.reduce(sighting.cn0_dbhz, initial=faded_dbhz))

    def note_verdicts(self, step_s: float) -> None:
        short_m = min(-sorted(one.excess_m for one in self.satellites)[1], 3 * FAR_TOO_SHORT_M)
        lasts_s = _RISE_S if short_m > self.short_m else _FALL_S
        self.short_m += (max(short_m, 0) - self.short_m) * min(step_s / lasts_s, 0.25)

    def note_miss(self, step_s: float) -> None:
        """No track suited the epoch. After a few, one that seems to is not believed at once."""
        self.short_m += (3 * FAR_TOO_SHORT_M - self.short_m) * min(step_s / _RISE_S, 0.25)

    def is_astray(self, best: Hypothesis) -> bool:
        return self.short_m > FAR_TOO_SHORT_M or _offset_m(best) > MAX_OFFSET_M

    def doubt_m2(self, best: Hypothesis, age_s: float) -> float:
        """What the bound allows for misjudged signals, which is most just after a search."""
        trusted = sum(satellite.trusted for satellite in self.satellites)
        distrusted = 1 - trusted / len(self.satellites)
        suspicion = min(4 * distrusted, 1) if trusted >= PLENTY else 1
        misjudged_m = distrusted * (5 + _FIRST_DOUBT_M * math.exp(-age_s / _FIRST_DOUBT_S))
        misplaced_m = 3 * max(self.short_m - SHORT_M, 0) + max(_offset_m(best) - 2 * MAP_SIGMA_M, 0)
        return 1 + 3 * suspicion * best.sigma(ALONG) ** 2 + misjudged_m**2 + misplaced_m**2


def _offset_m(hypothesis: Hypothesis) -> float:
    return math.hypot(hypothesis.mean[EAST], hypothesis.mean[NORTH])
