"""Whether the microphones can be believed."""

import math
import statistics
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.events import Fault, FaultKind
from detectors.crossing.spectra import STEP_S

DEAD_RMS = 1.0 / 32768
DEAD_BELOW_DB = 35.0  # against the other channel
CLIPPED_SHARE = 0.01
CLIPPED_RMS = 0.003  # quieter sound repeats its extremes only because it has few levels
DUPLICATE_CORRELATION = 0.9995
STEPS_TO_RAISE = 3
STEPS_TO_CLEAR = 4

RATE_SPAN_S = 10.0
RATE_TOLERANCE = 0.04  # 44.1 kHz and 48 kHz are 8 % apart
PAUSE_FROM_S = 3.0
PATCHY_GAPS, PATCHY_SHARE = 3, 0.15


def fault_in(sound: Floats) -> FaultKind | None:
    """Of one step, of shape (channels, n)."""
    centred = sound - sound.mean(axis=1, keepdims=True)
    powers = [float(channel @ channel) / len(channel) for channel in centred]
    if max(powers) < DEAD_RMS**2:
        return "silent"
    if any(
        power > CLIPPED_RMS**2 and _is_clipped(c) for c, power in zip(sound, powers, strict=True)
    ):
        return "clipped"
    if min(powers) < max(DEAD_RMS**2 / 4, max(powers) / 10 ** (DEAD_BELOW_DB / 10)):
        return "dead_channel"
    if len(sound) == 2:
        # Differences, as any two close microphones agree on a rumble.
        first, second = np.diff(sound[:, : sound.shape[1] // 4])
        if float(first @ second) ** 2 > (
            DUPLICATE_CORRELATION**2 * float(first @ first) * float(second @ second)
        ):
            return "duplicated_channel"
    return None


def _is_clipped(channel: Floats) -> bool:
    """At its own extremes, as a stage before the converter may clip well short of full scale."""
    top, bottom = channel.max(), channel.min()
    margin = 1e-4 * (top - bottom)
    at_rail = (channel >= top - margin) | (channel <= bottom + margin)
    if np.count_nonzero(at_rail) < CLIPPED_SHARE * len(channel):
        return False
    # A pure tone often touches its peak, but a clipped sound stays there.
    return bool((at_rail[1:] & at_rail[:-1]).mean() > CLIPPED_SHARE / 3)


@dataclass
class Health:
    fault: Fault | None = None
    dissent: int = 0  # steps in a row that go against the present state

    def take(self, now_s: float, kind: FaultKind | None, since_s: float = math.inf) -> Fault | None:
        """Returns a fault when it has ended. `since_s` is for one that took time to be sure of."""
        if self.fault and kind == self.fault.kind:
            self.fault.end_s, self.dissent = now_s, 0
            return None
        self.dissent = self.dissent + 1 if kind or self.fault else 0
        if self.dissent < (STEPS_TO_RAISE if kind else STEPS_TO_CLEAR):
            return None
        ended = self.fault
        start_s = max(min(now_s - self.dissent * STEP_S, since_s), ended.end_s if ended else 0)
        self.fault = Fault(start_s, now_s, kind) if kind else None
        self.dissent = 0
        return ended


@dataclass
class RateCheck:
    """Holds a stream's stated rate against the clock that stamps its frames."""

    last: tuple[float, float] | None = None  # a frame's time and stated length
    recent: list[tuple[float, float]] = field(default_factory=list)  # lengths: stated and real

    def take(self, time_s: float, length_s: float) -> None:
        if self.last and time_s - self.last[0] < max(7 * self.last[1], PAUSE_FROM_S):
            self.recent.append((self.last[1], time_s - self.last[0]))
            excess_s = sum(stated_s for stated_s, _ in self.recent) - RATE_SPAN_S
            while len(self.recent) > 5 and excess_s >= self.recent[0][0]:
                excess_s -= self.recent.pop(0)[0]
        self.last = time_s, length_s

    def is_wrong(self) -> bool:
        """Lost frames fool the sum and jitter fools the median, so both must say so."""
        stated_s, real_s = (sum(pair[n] for pair in self.recent) for n in (0, 1))
        if len(self.recent) < 5 or stated_s < RATE_SPAN_S / 2:
            return False
        ratios = real_s / stated_s, statistics.median(b / a for a, b in self.recent)
        return min(ratios) > 1 + RATE_TOLERANCE or max(ratios) < 1 - RATE_TOLERANCE

    def is_patchy(self) -> bool:
        """Frames keep going missing. Jitter makes gaps too, but they do not add up."""
        gaps_s = [real_s - stated_s for stated_s, real_s in self.recent]
        is_much = sum(gaps_s) > PATCHY_SHARE * RATE_SPAN_S
        return is_much and sum(gap_s > 0.1 for gap_s in gaps_s) >= PATCHY_GAPS
