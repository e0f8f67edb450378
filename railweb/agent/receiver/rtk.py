"""Whether a receiver's RTK fixes are better than what we can make of its raw observations.

They are, by far, if they are what they claim. But a receiver may keep the label in a tunnel, and
one whose base is wrongly placed is as far out itself. So they are held against the observations.
"""

import math

from detectors.gnss.ephemerides import Ephemerides
from detectors.gnss.receiver import receive
from detectors.gnss.sighting import sightings
from detectors.track.earth import apart_m
from railweb.protocol.positions import Ephemeris, Fix, Gnss, observations

WORST_ACCURACY_M = 1.5  # a float solution that states more is no better than DGPS
LAPSE_S = 2.5  # with no good fix, after which it is lost
REGAIN_S = 10.0  # of good fixes after a loss, so that a train is not tossed between the two
COMPARE_EVERY_S = 1.0
CONTRADICTIONS = 3  # in a row
ENOUGH_SATELLITES = 6  # for a solution of our own that can check itself
_FEWEST_SATELLITES = 4
_VERDICT_LASTS_S = 600.0
_SAME_EPOCH_S, _NEXT_EPOCH_S = 0.05, 1.1  # a fix may come before its epoch's observations
_MARGIN_M = 15.0  # beyond twice our own bound, which knows nothing of a missing ionosphere model
_ORBITS_KEPT = 3  # of each satellite


class Rtk:
    def __init__(self) -> None:
        self.contradicted_by_m = 0.0
        self._orbits = Ephemerides()
        self._epoch: tuple[float, Gnss] | None = None
        self._fix: tuple[float, Fix] | None = None
        self._good_s = self._compared_s = -math.inf
        self._good_since_s = self._blind_s = -math.inf
        self._has_raw = False  # or an epoch with no signals says only that there was no fix
        self._contradictions = 0

    def is_better(self, time_s: float) -> bool:
        return (
            abs(time_s - self._good_s) < LAPSE_S and self._good_s - self._good_since_s >= REGAIN_S
        )

    def is_blind(self, time_s: float, fix: Fix) -> bool:
        """It is labelled RTK, though the receiver has too few satellites for any fix."""
        is_rtk = fix.solution in ("rtk_fixed", "rtk_float")
        return is_rtk and abs(time_s - self._blind_s) < _NEXT_EPOCH_S

    def take_orbits(self, data: Ephemeris) -> None:
        self._orbits.add([], data.ionosphere)
        for orbit in data.orbits:
            if orbit not in (kept := self._orbits.orbits.get(orbit.satellite, [])):
                self._orbits.orbits[orbit.satellite] = [*kept, orbit][-_ORBITS_KEPT:]

    def take_epoch(self, time_s: float, epoch: Gnss) -> None:
        self._epoch, self._has_raw = (time_s, epoch), self._has_raw or bool(epoch.signals)
        is_blind = self._has_raw and len(epoch.signals) < _FEWEST_SATELLITES
        self._blind_s = time_s if is_blind else -math.inf
        self._compare()

    def take_fix(self, time_s: float, fix: Fix) -> None:
        if abs(time_s - self._compared_s) > _VERDICT_LASTS_S:
            self._contradictions, self.contradicted_by_m = 0, 0.0
        is_rtk = fix.solution in ("rtk_fixed", "rtk_float") and not fix.estimated
        if not is_rtk or (fix.accuracy_m or 0) > WORST_ACCURACY_M:
            return
        self._fix = time_s, fix
        self._compare()
        if not self.contradicted_by_m:
            if math.isfinite(self._good_s) and abs(time_s - self._good_s) >= LAPSE_S:
                self._good_since_s = time_s
            self._good_s = time_s

    def _compare(self) -> None:
        if not (self._epoch and self._fix):
            return
        (epoch_s, epoch), (fix_s, fix) = self._epoch, self._fix
        is_due = abs(fix_s - self._compared_s) >= COMPARE_EVERY_S - _SAME_EPOCH_S
        if not (is_due and abs(epoch_s - fix_s) < _SAME_EPOCH_S and epoch.signals):
            return
        self._compared_s = fix_s
        seen = next(sightings(receive(observations([epoch]), self._orbits)))
        if (own := seen.fix) and len(seen.satellites) >= ENOUGH_SATELLITES:
            gap_m = apart_m(own.lat_deg, own.lon_deg, fix.lat_deg, fix.lon_deg)
            is_far = gap_m > 2 * own.bound_m + _MARGIN_M
            self._contradictions = (self._contradictions + 1) * is_far
            self.contradicted_by_m = gap_m * (self._contradictions >= CONTRADICTIONS)
