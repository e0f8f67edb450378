"""One train's forecast at each stop ahead."""

import math
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats
from detectors.delays.calls import either
from detectors.delays.expectation import Expectation
from detectors.delays.projection import Projection
from detectors.delays.runs import Call


@dataclass(frozen=True)
class StopForecast:
    stop_sequence: int
    stop_id: str
    stop_name: str
    scheduled_s: float
    delay_s: float
    low_s: float
    high_s: float
    departure_s: float | None = None
    assigned_stop_id: str = ""


@dataclass
class Onward:
    """Each array has a column for the call that it is at or has left, and one for each after."""

    calls: list[Call]
    delays_s: Floats  # on arrival: rows of low, likely and high
    in_s: Floats
    out_s: Floats
    knock_ons_s: Floats

    @classmethod
    def of(cls, calls: list[Call], way: Projection, row: int, delays_s: Floats) -> "Onward":
        own = np.s_[row, : len(calls)]
        times_s = way.in_s[own].copy(), way.out_s[own].copy()
        return cls(
            calls, delays_s[:, : len(calls)].copy(), *times_s, either(way.knock_on_s[own], 0)
        )

    @property
    def due_s(self) -> Floats:
        return np.array([call.due_s for call in self.calls], float)

    def keep_to(self, expected: Expectation) -> None:
        """At a stop that the operator names its word stands, as it knows who may overtake."""
        own = np.s_[-len(self.calls) :]
        listed, covered, (in_s, out_s) = (
            expected.listed[own],
            expected.covered[own],
            expected.times_s[:, own],
        )
        self.delays_s += np.where(listed, (in_s - self.due_s).round() - self.delays_s[1], 0)
        self.in_s[listed], self.out_s[listed] = in_s[listed], out_s[listed]
        self.delays_s[:, ~covered] = self.out_s[~covered] = np.nan
        self.knock_ons_s[listed | ~covered] = 0

    def forecasts(self, now_s: float) -> list[StopForecast]:
        # No arrival that is still to come can be in the past.
        delays_s = np.maximum(self.delays_s, np.ceil(now_s - self.due_s))
        leaves_s = (self.due_s + delays_s[1] + (self.out_s - self.in_s).clip(0)).round()
        return [
            StopForecast(
                *(call.sequence, call.stop_id, call.name, call.due_s, delay_s, low_s, high_s),
                departure_s=None if call is self.calls[-1] else out_s,
                assigned_stop_id=call.assigned_stop_id,
            )
            for call, (low_s, delay_s, high_s), out_s in zip(
                self.calls[1:], delays_s.T[1:].tolist(), leaves_s[1:].tolist(), strict=True
            )
            if call.due_s and not math.isnan(delay_s)
        ]
