"""The obvious forecasts, which any other has to beat."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats
from detectors.delays.calls import Calls, Origins, either
from detectors.delays.cases import all_origins, truth_s
from detectors.delays.form import Traffic
from detectors.delays.keyed import Typical, joined
from detectors.delays.method import Delays, with_rough_range
from detectors.delays.projection import Projection


def carried_s(calls: Calls, origins: Origins, way: Projection) -> Floats:
    """The present delay at every call ahead. A train that has not started has its projected one."""
    leaving_s = way.out_s[:, 0] - calls.due_out_s[origins.call]
    delay_s = either(origins.delay_s(calls) + way.overdue_s, leaving_s)
    return np.broadcast_to(delay_s[:, None], way.calls.shape)


@dataclass(frozen=True)
class Carried:
    def forecast(self, traffic: Traffic, origins: Origins, way: Projection) -> Delays:
        return with_rough_range(carried_s(traffic.calls, origins, way), way)


@dataclass(frozen=True)
class MedianChange:
    """The present delay, plus its median change between the two stops."""

    changes_s: Typical

    @classmethod
    def fit(cls, calls: Calls) -> "MedianChange":
        origins = all_origins(calls)
        grid, real = calls.onward(origins.call)
        change_s = truth_s(calls, origins, grid) - origins.delay_s(calls)[:, None]
        pairs = joined(calls.stop[grid[:, :1]], calls.stop[grid])
        return cls(Typical.of(pairs[real], change_s[real], spread=0))

    def forecast(self, traffic: Traffic, origins: Origins, way: Projection) -> Delays:
        stops = traffic.calls.stop[way.calls]
        change_s, _ = self.changes_s[joined(stops[:, :1], stops)]
        return with_rough_range(carried_s(traffic.calls, origins, way) + either(change_s, 0), way)
