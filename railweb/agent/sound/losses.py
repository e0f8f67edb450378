"""Telling people of sound that a working card lost."""

import math

from railweb.agent.clock import uptime_s
from railweb.agent.sensors import Watch

TELL_EVERY_S = 10.0  # at most


class Losses:
    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._gaps, self._lost_s = 0, 0.0
        self._told_gaps, self._told_s = 0, -math.inf

    def add(self, lost_s: float) -> None:
        self._gaps += 1
        self._lost_s += lost_s

    def tell(self) -> None:
        if self._gaps > self._told_gaps and uptime_s() - self._told_s >= TELL_EVERY_S:
            self._told_gaps, self._told_s = self._gaps, uptime_s()
            times = "once" if self._gaps == 1 else f"{self._gaps} times"
            self._watch.notices.tell(
                "overflow",
                f"the sound card has overflowed {times}, and {self._lost_s:.1f} s of sound is lost",
                "the box may be too busy, or its disk too slow",
            )
