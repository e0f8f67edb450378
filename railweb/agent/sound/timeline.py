"""Dating a card's blocks by its count of samples, and finding where some were lost.

All times are uptimes. When a block was heard is only an upper bound on when it began, as a
callback can be late and never early. So the count is steered to the earliest of those bounds.
"""

import math
import statistics
from collections import deque
from dataclasses import dataclass, replace
from itertools import pairwise

from detectors.arrays import Floats

LATE_S = 0.15  # a block that is further from the count is held until the next ones explain it
BLOCKS_TO_JUDGE = 3
STEERING_S = 20.0  # the time constant: 500 ppm of drift leaves the count 10 ms out
RATE_TOLERANCE = 0.03  # under the server's, so that every rate which it would refuse shows
_RECENT_BLOCKS = 20
_JITTERS = 5
_BACKLOG_PACE = 0.1  # blocks that come this fast were waiting, as no card is so far out


@dataclass(frozen=True)
class Block:
    start_s: float
    samples: Floats  # of shape (n, channels), with full scale at 1
    rate_hz: float
    follows_loss: bool = False
    lost_s: float = 0.0

    @property
    def length_s(self) -> float:
        return len(self.samples) / self.rate_hz


class Timeline:
    def __init__(self) -> None:
        self._last: Block | None = None  # as it was dated
        self._held: list[Block] = []
        self._heard: deque[Block] = deque(maxlen=_RECENT_BLOCKS)  # since the last known loss
        self._lates_s: deque[float] = deque(maxlen=_RECENT_BLOCKS // 2)

    def take(self, block: Block) -> list[Block]:
        """Those that can now be dated, in order."""
        dated = []
        if block.follows_loss:
            dated = self.flush()
            self._heard.clear()
        self._held.append(block)
        self._heard.append(block)
        if self._is_rate_wrong():
            # The count would hide this from the server, which holds lengths against times.
            self._lates_s.clear()
            return dated + [self._dated(held, held.start_s) for held in self._release()]
        if self._last and not self._held[0].follows_loss:
            late_s = block.start_s - self._next_s() - sum(b.length_s for b in self._held[:-1])
            if abs(late_s) < self._tolerance_s():
                return dated + self._counted(late_s)
        if len(self._held) >= BLOCKS_TO_JUDGE and not self._is_catching_up():
            dated += self.flush()
        return dated

    def flush(self) -> list[Block]:
        """Dates those that are held by when they were heard, as the count does not explain them."""
        blocks, starts_s = self._release(), [math.inf]
        for block in reversed(blocks):
            starts_s.insert(0, min(block.start_s, starts_s[0] - block.length_s))
        dated: list[Block] = []
        for block, start_s in zip(blocks, starts_s, strict=False):
            gap_s = start_s - self._next_s() if self._last else 0.0
            crept_s = max(min(list(self._lates_s)[-2:], default=0.0), 0.0)  # as a slow card does
            if block.follows_loss or gap_s - crept_s >= self._tolerance_s():
                gap_s = max(gap_s, 0.0)
                block = replace(block, follows_loss=True, lost_s=gap_s)
            elif abs(gap_s) < LATE_S / 2:
                gap_s = 0.0
            dated.append(self._dated(block, self._next_s() + gap_s if self._last else start_s))
            self._lates_s.clear()
        return dated

    def _is_rate_wrong(self) -> bool:
        """A loss fools the sum and jitter the median, so both must say so."""
        if len(heard := list(self._heard)) < _RECENT_BLOCKS // 2:
            return False
        stated_s = sum(block.length_s for block in heard[:-1])
        pace = (heard[-1].start_s - heard[0].start_s) / stated_s
        usual = statistics.median((b.start_s - a.start_s) / a.length_s for a, b in pairwise(heard))
        if usual < _BACKLOG_PACE or abs(pace - 1) * stated_s < self._tolerance_s():
            return False
        return min(pace, usual) > 1 + RATE_TOLERANCE or max(pace, usual) < 1 - RATE_TOLERANCE

    def _tolerance_s(self) -> float:
        """Wider for a sound server, which may give its blocks in bursts."""
        steps_s = [b.start_s - a.start_s for a, b in pairwise(self._heard)]
        if len(steps_s) < BLOCKS_TO_JUDGE:
            return LATE_S
        usual_s = statistics.median(steps_s)
        jitter_s = statistics.median(abs(step_s - usual_s) for step_s in steps_s)
        return max(LATE_S, _JITTERS * jitter_s)

    def _counted(self, late_s: float) -> list[Block]:
        self._lates_s.append(late_s)
        dated = []
        for block in self._release():
            steer_s = min(self._lates_s) * block.length_s / STEERING_S
            dated.append(self._dated(block, self._next_s() + steer_s))
        return dated

    def _is_catching_up(self) -> bool:
        before, latest = self._held[-2:]
        is_quick = latest.start_s - before.start_s < before.length_s - LATE_S
        return is_quick and len(self._held) < _RECENT_BLOCKS

    def _release(self) -> list[Block]:
        held, self._held = self._held, []
        return held

    def _next_s(self) -> float:
        assert self._last
        return self._last.start_s + self._last.length_s

    def _dated(self, block: Block, start_s: float) -> Block:
        if self._last:  # the server takes a frame that is no later than the last for a repeat
            start_s = max(start_s, self._last.start_s + self._last.length_s / 20)
        self._last = replace(block, start_s=start_s)
        return self._last
