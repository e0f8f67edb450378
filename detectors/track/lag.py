"""How far a receiver's fixes, and the filter with them, may be from the train along the track.

A phone holds its fix while the train stands, may go on holding it for half a minute after the
train has left, and then catches up smoothly. Nothing in one such fix shows that it is wrong. So
the bound allows for a departure while a fix is held, and for what the filter has had to catch up,
until fixes and filter have agreed for some seconds. Meanwhile the filter gives way to the fixes.
"""

import math
from dataclasses import dataclass, field

from detectors.track.fixes import SPARSE_S
from detectors.track.news import ACCELERATION_MPS2, unseen_m

FROZEN_S, FROZEN_M = 30.0, 200.0  # by when a phone has noticed that the train has left
_CREEP_MPS, _CREPT_M = 3.0, 400.0  # unless it only creeps
HOLD_S = 1.5  # a fix that is repeated for no longer has only been rounded, or sent twice
_SETTLE_S, _FADE_S = 5.0, 3.0
_AGREED_M = 3.0
_JITTER_S = 10.0
_TO_COME = 3.0  # times what a receiver has just caught up, which it may still be behind
_MAX_JUMP_M = 1000.0
_SLIP_MPS = 8.0  # at less, a slip is lost in the noise
_SLIP_WITHIN_S, _SLIP_LASTS_S = 0.25, 120.0


@dataclass
class Slip:
    """Fixes that are stamped with whole seconds slip a second against them, and later slip back.

    Which side of a slip has the true time cannot be told, so the bound covers both.
    """

    seconds: int = 0
    since_s: float = 0.0
    was_regular: bool = False

    def note(self, time_s: float, step_s: float, run_m: float, speed_mps: float) -> bool:
        """Whether a fix that lies `run_m` from the one before has just slipped."""
        if time_s - self.since_s > _SLIP_LASTS_S:
            self.seconds = 0
        if speed_mps < _SLIP_MPS or step_s > SPARSE_S:
            self.was_regular = False
            return False
        slip_s = run_m / speed_mps - step_s
        is_sudden = self.was_regular or slip_s * self.seconds < 0
        if slipped := is_sudden and abs(abs(slip_s) - 1) < _SLIP_WITHIN_S:
            self.seconds, self.since_s = max(-1, min(self.seconds + round(slip_s), 1)), time_s
        self.was_regular = abs(slip_s) < _SLIP_WITHIN_S
        return slipped


@dataclass
class Lag:
    allowed_m: float = 0.0
    steady_s: float | None = None  # since when fixes and filter have agreed
    missed_m: float = 0.0  # by the last fix, ahead of the filter as chainage runs
    missing_s: float = 0.0  # for how long they have missed on that side
    jitter_m2: float = 1.0  # of a miss, from one fix to the next
    slip: Slip = field(default_factory=Slip)

    def bound_m(self, speed_mps: float) -> float:
        """What it adds to the bound."""
        return max(self.allowed_m, speed_mps) if self.slip.seconds else self.allowed_m

    def hold(self, held_s: float, step_s: float) -> None:
        """The fix may not have been measured for `held_s`."""
        if held_s > HOLD_S:
            crept_m = self.allowed_m + _CREEP_MPS * step_s * (self.allowed_m >= FROZEN_M)
            self.allowed_m = min(max(min(unseen_m(held_s), FROZEN_M), crept_m), _CREPT_M)
            self.steady_s = None

    def jump(self, apart_m: float) -> None:
        """The filter gave way to the receiver, and either may have been right."""
        self.allowed_m, self.steady_s = max(self.allowed_m, min(apart_m, _MAX_JUMP_M)), None

    def note(self, time_s: float, step_s: float, along_m: float) -> None:
        """A new fix lay so far along the track from where the filter expected it."""
        usual_m = _AGREED_M + 2 * math.sqrt(self.jitter_m2) + ACCELERATION_MPS2 * step_s**2 / 2
        change_m2 = min((along_m - self.missed_m) ** 2 / 2, 4 * self.jitter_m2 + 1)
        self.jitter_m2 += min(step_s / _JITTER_S, 0.25) * (change_m2 - self.jitter_m2)
        misses = abs(along_m) > usual_m
        self.missing_s = (self.missing_s * (along_m * self.missed_m > 0) + step_s) * misses
        self.missed_m = along_m
        if self.missing_s > step_s and self.missing_s > HOLD_S:  # noise would have changed sides
            self.jump(_TO_COME * abs(along_m))
        elif misses and self.allowed_m:
            self.steady_s = None
        elif self.steady_s is None:
            self.steady_s = time_s
        elif self.allowed_m and time_s - self.steady_s >= _SETTLE_S:
            faded_m = self.allowed_m * math.exp(-step_s / _FADE_S)
            self.allowed_m = faded_m if faded_m > 1 else 0.0
