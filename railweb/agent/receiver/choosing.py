"""Which of a receiver's measurements are worth sending: its own fixes, or its raw observations."""

import math
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from detectors.gnss.ephemerides import Ionosphere, Orbit
from railweb.agent.receiver.rtk import ENOUGH_SATELLITES, Rtk
from railweb.formats.gnss.stream import Measurement
from railweb.protocol.positions import Ephemeris, Fix, Gnss

HOLD_S = 2.5
RESEND_S = 900.0


class Chooser:
    """`send` is `raw`, `fixes` or `auto`.

    `auto` sends a receiver's own fixes until the orbits for its raw observations have been heard,
    and again while they are RTK fixes that can be believed.
    """

    def __init__(self, send: str, orbits: Iterable[Orbit] = ()) -> None:
        self.send, self.rtk = send, Rtk()
        self.sends_raw = send == "raw"  # at present
        self._with_orbit: set[str] = set()
        self._sent_s: dict[Orbit | Ionosphere, float] = {}
        self._raw_s = self._fix_s = self._last_s = -math.inf
        self._learn(Ephemeris.of(list(orbits)))

    def worth_sending(self, measurements: Iterable[Measurement]) -> Iterator[Measurement]:
        for time_s, data in measurements:
            if isinstance(data, Ephemeris):
                if self._is_news(time_s, data):
                    yield time_s, data
            elif isinstance(data, Gnss) and data.base_ecef_m:  # not the train's
                yield time_s, data
            elif chosen := self._chosen(time_s, data):
                self._last_s = time_s
                yield time_s, chosen

    def _learn(self, data: Ephemeris) -> None:
        self._with_orbit |= {orbit.satellite for orbit in data.orbits}
        self.rtk.take_orbits(data)

    def _is_news(self, time_s: float, data: Ephemeris) -> bool:
        self._learn(data)
        self._sent_s = {part: s for part, s in self._sent_s.items() if abs(time_s - s) < RESEND_S}
        parts = [*data.orbits, *filter(None, [data.ionosphere])]
        if self.send == "fixes" or all(part in self._sent_s for part in parts):
            return False
        self._sent_s |= dict.fromkeys(parts, time_s)
        return True

    def _chosen(self, time_s: float, data: Fix | Gnss) -> Fix | Gnss | None:
        if isinstance(data, Fix):
            return self._fix(time_s, data)
        self.rtk.take_epoch(time_s, data)
        if data.signals:
            return data if self._wants_raw(time_s, data) else None
        is_told = _flows(self._raw_s, time_s) or abs(time_s - self._last_s) <= 0.02
        return None if is_told else data  # that it sees no sky

    def _fix(self, time_s: float, fix: Fix) -> Fix | None:
        if self.send == "raw":
            return None
        if self.send == "auto":
            if self.rtk.is_blind(time_s, fix):
                fix = replace(fix, solution=None, estimated=True)
            self.rtk.take_fix(time_s, fix)
            if self.rtk.is_better(time_s):
                self._raw_s = -math.inf
            if _flows(self._raw_s, time_s):
                return None
        self._fix_s, self.sends_raw = time_s, False
        return fix

    def _wants_raw(self, time_s: float, epoch: Gnss) -> bool:
        usable = sum(s.satellite in self._with_orbit for s in epoch.signals) >= ENOUGH_SATELLITES
        fixes_are_better = self.rtk.is_better(time_s) or (
            not usable and _flows(self._fix_s, time_s)
        )
        if self.send == "fixes" or (self.send == "auto" and fixes_are_better):
            return False
        if usable or _flows(self._raw_s, time_s):
            self._raw_s = time_s
        self.sends_raw = True
        return True


def _flows(last_s: float, time_s: float) -> bool:
    return abs(time_s - last_s) < HOLD_S
