"""The default reader: it gathers returns over the whole approach, then decodes them once."""

import math
from dataclasses import dataclass, field

import numpy as np

from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.decoding import MARGIN_M, decode
from detectors.markers.grid import Grid
from detectors.markers.read import Read
from detectors.markers.returns import Odometer, Returns

TICK_S = 0.1
HOLD_TICKS = 25  # a train that crawls or stands has seen enough by then
RETRY_TICKS = 5
NEAR_SHARE = 0.6  # of the reach; beyond it, waiting is better, as rows blur into each other
MAX_RETURNS = 400_000
CLEAR_M = 2.0  # further around a pattern, a second one would show that the speed is far off
MIN_SPOTS = 6
BIN_M = 0.2
SPOT_RETURNS = 4  # more than this make a spot no more like a reflector


@dataclass
class Reader:
    """See `Reads`. All its state is in its fields, so it can be stored between frames."""

    sensor: Sensor = field(default_factory=Sensor)
    grid: Grid = field(default_factory=Grid)
    odometer: Odometer = field(default_factory=Odometer)
    tick: int | None = None
    held: list[Returns] = field(default_factory=list)
    done_m: float = -math.inf  # the track up to here has been read or given up
    read_m: float = -math.inf  # and the last pattern that was read ends before here

    def feed(self, cloud: Cloud, speed_mps: float) -> list[Read]:
        reads = []
        for tick, part in cloud.by_tick(TICK_S):
            if self.tick is None or tick > self.tick:
                reads += self._look(tick)
                self.tick = tick
            self.odometer.set_speed(float(part.time_s[0]), speed_mps)
            if len(returns := self.odometer.lay_out(part, self.sensor)):
                self.held.append(returns)
            if sum(map(len, self.held)) > MAX_RETURNS:
                self.held = [Returns.joined(self.held)[-MAX_RETURNS * 3 // 4 :]]
        return reads

    def finish(self) -> list[Read]:
        reads = self._look(None)
        self.held = []
        return reads

    def _look(self, tick: int | None) -> list[Read]:
        """Decode the stretches that have nothing more to show. With no tick, that is all."""
        if not self.held:
            return []
        now_s = math.inf if tick is None else tick * TICK_S
        run_m = math.inf if tick is None else self.odometer.run_m(now_s)
        half_m = self.grid.length_m / 2 + MARGIN_M
        nearest_m = min(float(part.ahead_m.min()) for part in self.held)
        bright = Returns.joined([part[part.bright] for part in self.held])
        reads = []
        for centre_m in self._crowds(bright):
            if centre_m <= self.done_m:
                continue
            gone = centre_m + half_m < run_m + nearest_m
            lit_s = bright.time_s[np.abs(bright.along_m - centre_m) < half_m].min()
            lingers = (
                tick is not None
                and tick % RETRY_TICKS == 0
                and now_s - lit_s > (HOLD_TICKS - RETRY_TICKS) * TICK_S
                and centre_m < run_m + NEAR_SHARE * self.sensor.reach_m
            )
            if gone or lingers:
                stretch = [
                    part[np.abs(part.along_m - centre_m) < CLEAR_M + half_m] for part in self.held
                ]
                read = decode(Returns.joined(stretch), centre_m, self.grid, self.sensor)
                if read and (at_m := self.odometer.run_m(read.time_s) + read.range_m) > self.read_m:
                    reads.append(read)
                    self.done_m = self.read_m = at_m + half_m
                elif gone and tick is not None:
                    self.done_m = centre_m + MARGIN_M / 2
        if tick is not None:
            self._forget(now_s - HOLD_TICKS * TICK_S, run_m + nearest_m - 2 * half_m - CLEAR_M)
        return reads

    def _forget(self, before_s: float, behind_m: float) -> None:
        useful = (part for part in self.held if part.time_s[-1] >= before_s)
        self.held = [part for part in useful if part.along_m.max() >= behind_m]
        if self.held and self.held[0].time_s[0] < before_s:
            self.held[0] = self.held[0][self.held[0].time_s >= before_s]

    def _crowds(self, bright: Returns) -> list[float]:
        """Where along the track a pattern's length holds more bright spots than it does nearby."""
        cells = np.floor(bright.along_m / BIN_M) + 1j * np.floor(bright.left_m / BIN_M)
        spots, returns = np.unique(cells, return_counts=True)
        if len(spots) < MIN_SPOTS:
            return []
        bins, bin_ = np.unique(spots.real, return_inverse=True)
        counts = np.bincount(bin_, np.minimum(returns, SPOT_RETURNS))
        apart_m = np.abs(bins[:, None] - bins) * BIN_M
        near = apart_m <= self.grid.length_m / 2 + 1.5 * BIN_M
        crowd = near @ counts
        centres_m = (near @ (counts * bins) / crowd + 0.5) * BIN_M
        chosen: list[float] = []
        for n in np.argsort(-crowd, kind="stable")[: np.sum(crowd >= MIN_SPOTS)]:
            if near[n, bin_].sum() >= MIN_SPOTS and all(
                abs(centres_m[n] - other_m) > self.grid.length_m for other_m in chosen
            ):
                chosen.append(float(centres_m[n]))
        return sorted(chosen)
