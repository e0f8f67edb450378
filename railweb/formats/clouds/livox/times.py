"""A sensor's timestamps, which wrap, jump and change their kind, as a time that runs on."""

import enum
from dataclasses import dataclass

DAY_S = 86_400.0
ORDINARY_S = 0.05  # from one packet to the next; or back, if they were swapped on the way
DISAGREE_S = 0.25  # between the stamps and the arrivals, for a gap to be a jump
MAX_GAP_S = 3600.0  # where arrivals are not known


class Sync(enum.Enum):
    """What a sensor's clock follows."""

    NONE = "none"
    PTP = "PTP or gPTP"
    GPS = "GPS"
    GPS_DAY = "GPS, as UTC"
    PPS = "a pulse each second"
    UNKNOWN = "of an unknown kind"


_WRAPS_S = {Sync.PPS: 1.0, Sync.GPS_DAY: DAY_S}


@dataclass
class Timeline:
    """It starts at the first stamp. A gap stays a gap, and a jump of the clock is closed up."""

    jumps: int = 0
    _offset_s: float = 0.0
    _usual_s: float = 0.0
    _last: tuple[Sync, float, float | None] | None = None

    def time_s(self, sync: Sync, stamp_s: float, arrived_s: float | None = None) -> float:
        last, self._last = self._last, (sync, stamp_s, arrived_s)
        if last:
            last_sync, step_s = last[0], stamp_s - last[1]
            if sync is last_sync and abs(step_s) < ORDINARY_S:
                self._usual_s = max(step_s, 0)
            else:
                waited_s = arrived_s - last[2] if arrived_s and last[2] else 0
                self._offset_s += self._passed_s(sync, last_sync, step_s, waited_s) - step_s
        return stamp_s + self._offset_s

    def _passed_s(self, sync: Sync, last_sync: Sync, step_s: float, waited_s: float) -> float:
        is_timed = 0 < waited_s < DAY_S
        if wrap_s := _WRAPS_S.get(sync):
            step_s = (step_s + ORDINARY_S) % wrap_s - ORDINARY_S
            step_s += wrap_s * max(round((waited_s - step_s) / wrap_s), 0) * is_timed
        is_likely = abs(step_s - waited_s) < DISAGREE_S if is_timed else step_s < MAX_GAP_S
        if sync is last_sync and step_s > -ORDINARY_S and is_likely:
            return step_s
        self.jumps += 1
        return waited_s if is_timed else self._usual_s
