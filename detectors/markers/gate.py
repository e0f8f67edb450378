"""What is worth sending from a train: the track corridor, around bright returns."""

import math
from dataclasses import dataclass, field

import numpy as np

from detectors.markers.cloud import Cloud, Sensor

SLICE_S = 0.1
QUIET_SLICES = 10  # are reported as one
BLINK_SLICES = 3  # with no returns for longer, the track was not in view
MIN_BRIGHT = 6  # in a slice and its two neighbours; sunlight alone gives up to two
AROUND_M = 2.5
STANDING_M = 1.0
STANDING_SLICES = 50  # by then the reader has seen enough


@dataclass(frozen=True)
class Slice:
    """With no returns, it says that the track was in view and held nothing new."""

    start_s: float
    span_s: float
    cloud: Cloud


@dataclass
class Gate:
    """Its output lags by two slices, since the dark returns before a bright one matter too."""

    sensor: Sensor
    _waiting: dict[int, list[Cloud]] = field(default_factory=dict)
    _next: int | None = None  # the first tick that is not yet judged
    _quiet: list[int] = field(default_factory=list)
    _open: bool = False
    _still: tuple[float, int] = (math.inf, 0)  # where the bright returns have been, and since when

    def feed(self, cloud: Cloud) -> list[Slice]:
        slices = []
        for tick, part in self.sensor.corridor(cloud).by_tick(SLICE_S):
            tick = max([tick, *self._waiting])
            self._waiting.setdefault(tick, []).append(part)
            slices += self._judge(before=tick - 1)
        return slices

    def finish(self) -> list[Slice]:
        """No more returns are coming for now."""
        if not self._waiting:
            return []
        end = max(self._waiting) + 1
        slices = self._judge(before=end)
        self._quiet += [end] * self._open
        self._waiting, self._next, self._open = {}, None, False
        return slices + self._report_quiet()

    def _judge(self, before: int) -> list[Slice]:
        slices = []
        for tick in [t for t in self._waiting if t < before]:
            if self._next is not None and tick < self._next:
                continue
            cloud, was_open = self._worth_sending(tick), self._open
            self._open, self._next = bool(len(cloud)), tick + 1
            first, last = (self._quiet or [tick])[0], (self._quiet or [tick])[-1]
            if self._open or tick - first >= QUIET_SLICES or tick - last > BLINK_SLICES:
                slices += self._report_quiet()
            if self._open:
                slices.append(Slice(tick * SLICE_S, SLICE_S, cloud))
            else:
                self._quiet.append(tick)
                slices += self._report_quiet() if was_open else []  # which ends the pass at once
            self._waiting = {t: parts for t, parts in self._waiting.items() if t >= tick}
        return slices

    def _worth_sending(self, tick: int) -> Cloud:
        near = Cloud.joined(
            [c for t in range(tick - 1, tick + 2) for c in self._waiting.get(t, [])]
        )
        bright = near[near.intensity > self.sensor.threshold]
        if len(bright) < MIN_BRIGHT:
            self._still = math.inf, tick
            return near[:0]
        lit_m = self.sensor.levelled(bright.xyz_m)[:, 0]
        if abs((middle_m := float(np.median(lit_m))) - self._still[0]) > STANDING_M:
            self._still = middle_m, tick
        if tick - self._still[1] > STANDING_SLICES:
            return near[:0]
        cloud = Cloud.joined(self._waiting[tick])
        ahead_m = self.sensor.levelled(cloud.xyz_m)[:, 0]
        return cloud[(ahead_m > lit_m.min() - AROUND_M) & (ahead_m < lit_m.max() + AROUND_M)]

    def _report_quiet(self) -> list[Slice]:
        ticks, self._quiet = self._quiet, []
        if not ticks:
            return []
        return [Slice(ticks[0] * SLICE_S, (ticks[-1] + 1 - ticks[0]) * SLICE_S, Cloud.joined([]))]
