"""Multipath found by jumps of the pseudorange, after Yoshinaga, Mizuma, Seino and Ogura.

A signal whose change since the last epoch departs from the mean of its last five changes is either
removed, or adjusted to its previous value plus that mean.
"""

import math
import statistics
from collections import deque
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from detectors.arrays import Floats
from detectors.gnss import solver
from detectors.gnss.observations import Observations
from detectors.gnss.receiver import Reception

# The published 0.45 m, and 0.3 m more near the horizon, are for steps of 0.2 s.
THRESHOLD_MPS, LOW_ALLOWANCE_MPS = 0.45 / 0.2, 0.3 / 0.2
LOW_RAD = math.radians(30)
CHANGES = 5
MAX_STEP_S = 60.0
CLOCK_JUMP_M = 1000.0
# A learnt threshold is this many times the receiver's median departure: three sigmas.
MEDIANS = 4.5
_LEARNING_RATE = 0.01


@dataclass
class _Series:
    measured_m: float
    treated_m: float
    rates_mps: deque[float] = field(default_factory=lambda: deque(maxlen=CHANGES))


@dataclass
class JumpTest:
    """Give it a recording's parts in order."""

    treatment: Literal["remove", "adjust"]
    learns: bool = False
    median_mps: float = THRESHOLD_MPS / MEDIANS
    _gps_s: float = -math.inf
    _series: dict[str, _Series] = field(default_factory=dict)

    def treat(self, observed: Observations, untreated: Reception) -> Reception:
        signals = untreated.signals
        change_m = self.changes_m(observed, signals.elevation_rad)
        signals = replace(signals, range_m=signals.range_m + change_m)
        solutions = solver.solve(signals, untreated.near_m)
        if self.learns:  # an epoch that has too few signals to spare any keeps them all
            few = ~solutions.solved | (solutions.bound_m > 2 * untreated.solutions.bound_m)
            range_m = np.where(few[:, None], untreated.signals.range_m, signals.range_m)
            signals = replace(signals, range_m=range_m)
            solutions = solver.solve(signals, untreated.near_m)
        return Reception(signals, untreated.near_m, solutions)

    def changes_m(self, observed: Observations, elevation_rad: Floats) -> Floats:
        """What to add to each pseudorange: 0, an adjustment, or NaN to remove it."""
        changes_m = np.zeros(observed.pseudorange_m.shape)
        for epoch, gps_s in enumerate(observed.gps_s.tolist()):
            seen = np.flatnonzero(np.isfinite(observed.pseudorange_m[epoch]))
            names = [observed.satellites[n] for n in seen.tolist()]
            ranges_m = dict(zip(names, observed.pseudorange_m[epoch, seen].tolist(), strict=True))
            low = (elevation_rad[epoch, seen] < LOW_RAD).tolist()
            changes_m[epoch, seen] = self._epoch(gps_s, ranges_m, low)
        return changes_m

    def _epoch(self, gps_s: float, ranges_m: dict[str, float], low: list[bool]) -> list[float]:
        step_s, self._gps_s = gps_s - self._gps_s, gps_s
        known = {n: s for n, s in self._series.items() if n in ranges_m and step_s <= MAX_STEP_S}
        expected_m = {
            name: sum(series.rates_mps) / CHANGES * step_s
            for name, series in known.items()
            if len(series.rates_mps) == CHANGES
        }
        departures_m = {n: ranges_m[n] - known[n].measured_m - m for n, m in expected_m.items()}
        # What all signals share is the receiver's clock, and no reflection.
        shared_m = statistics.median(departures_m.values() or [0.0])
        jump_m = shared_m if abs(shared_m) > CLOCK_JUMP_M else 0.0
        clock_m = shared_m if self.learns else jump_m
        changes_m, self._series = [], {}
        for (name, range_m), is_low in zip(ranges_m.items(), low, strict=True):
            series, treated_m, change_m = known.get(name), range_m, 0.0
            departure_mps = abs(departures_m.get(name, math.nan) - clock_m) / step_s
            if series and name in departures_m and self._is_jump(departure_mps, is_low):
                treated_m = series.treated_m + expected_m[name] + clock_m
                change_m = math.nan if self.treatment == "remove" else treated_m - range_m
            self._series[name] = _Series(range_m, treated_m)
            if series:
                series.rates_mps.append((range_m - series.measured_m - jump_m) / step_s)
                self._series[name].rates_mps = series.rates_mps
            changes_m.append(change_m)
        return changes_m

    def _is_jump(self, departure_mps: float, is_low: bool) -> bool:
        if self.learns and departure_mps:
            self.median_mps *= 1 + math.copysign(_LEARNING_RATE, departure_mps - self.median_mps)
        allowance = 1 + is_low * LOW_ALLOWANCE_MPS / THRESHOLD_MPS
        return departure_mps > MEDIANS * self.median_mps * allowance
