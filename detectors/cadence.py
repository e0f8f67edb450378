"""How often a source speaks, learnt from when it has."""

import bisect
import itertools
import statistics
from dataclasses import dataclass, field

TIMES_KEPT = 10
SLOWEST_S = 600.0
MISSED = 3  # reports in a row, before the last one is stale


@dataclass(slots=True)
class Cadence:
    times_s: list[float] = field(default_factory=list)  # the latest, in order

    def note(self, time_s: float) -> None:
        """In any order, and as often as it comes."""
        if time_s not in self.times_s:
            bisect.insort(self.times_s, time_s)
            del self.times_s[:-TIMES_KEPT]

    def usual_s(self, from_gaps: int = 1) -> float | None:
        """The median gap, so that an outage does not make the next one pass for usual."""
        gaps_s = [after - before for before, after in itertools.pairwise(self.times_s)]
        return min(statistics.median_low(gaps_s), SLOWEST_S) if len(gaps_s) >= from_gaps else None

    def mean_s(self, from_gaps: int = 1) -> float | None:
        """For what comes at random and in bunches, whose median gap says little of its longest."""
        gaps = len(self.times_s) - 1
        return (self.times_s[-1] - self.times_s[0]) / gaps if gaps >= max(from_gaps, 1) else None
