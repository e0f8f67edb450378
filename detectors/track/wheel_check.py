"""Whether an odometer can be believed.

A broken wire reads as standing, and a wrong unit as racing. Under the sky the fixes would hide
either, and in the next tunnel the train would be lost with a narrow bound.
"""

from dataclasses import dataclass

from detectors.track.belief import NEVER_S
from detectors.track.news import ACCELERATION_MPS2

AT_ODDS_S = 5.0  # with the receiver, before it is doubted; and as long in agreement, to be cleared
_APART_MPS, _APART_SHARE = 2.5, 0.2
_TELLING_MPS = 3.0  # at less, a dead odometer agrees too
_HARDEST_BRAKING_MPS2 = 4.0
_FRESH_S = 2.0
_RESTARTED_S = 10.0  # after such a silence, it may have been set up otherwise


@dataclass
class WheelCheck:
    time_s: float = NEVER_S
    speed_mps: float = 0.0  # of the last reading
    is_cut: bool = False  # it fell to nothing faster than a train can stop
    is_at_odds: bool = False
    odds_s: float = 0.0
    has_agreed: bool = False  # with the receiver, while the train moved
    has_leapt: bool = False  # further from the last known speed than a train can
    known_s: float = NEVER_S
    known_mps: float = 0.0

    @property
    def is_believed(self) -> bool:
        return not (self.is_cut or self.is_at_odds or self.has_leapt)

    def read(self, time_s: float, speed_mps: float) -> None:
        could_stop_mps = _TELLING_MPS + _HARDEST_BRAKING_MPS2 * abs(time_s - self.time_s)
        self.is_cut = speed_mps == 0 and (self.is_cut or self.speed_mps > could_stop_mps)
        self.has_agreed &= time_s - self.time_s < _RESTARTED_S
        self.time_s, self.speed_mps = time_s, speed_mps
        if self.is_cut:
            return
        # That a train could have reached such a speed by now does not clear a leap.
        age_s, excess_mps = abs(time_s - self.known_s), _excess_mps(speed_mps, self.known_mps)
        if self.has_leapt:
            self.has_leapt = excess_mps > 0 or age_s > AT_ODDS_S
        else:
            self.has_leapt = excess_mps > ACCELERATION_MPS2 * age_s
        if not self.has_leapt:
            self.known_s, self.known_mps = time_s, speed_mps

    def compare(self, time_s: float, receivers_mps: float | None, step_s: float) -> None:
        """With the speed that satellites have just measured."""
        if receivers_mps is None:
            return
        is_fresh = time_s - self.time_s <= _FRESH_S
        # One that has proved itself outweighs the receiver's last guesses at a tunnel's mouth.
        if not (is_fresh and self.has_agreed and self.is_believed):
            self.known_s, self.known_mps = time_s, receivers_mps
        if not is_fresh:
            return
        if _excess_mps(receivers_mps, self.speed_mps) > 0:
            self.odds_s = min(self.odds_s + min(step_s, _FRESH_S), AT_ODDS_S)
        elif min(receivers_mps, self.speed_mps) > _TELLING_MPS:
            self.odds_s = max(self.odds_s - min(step_s, _FRESH_S), 0.0)
            self.has_agreed = True
        self.is_at_odds = self.odds_s >= AT_ODDS_S or (self.is_at_odds and self.odds_s > 0)


def _excess_mps(one_mps: float, other_mps: float) -> float:
    """By how much more they differ than two right readings may."""
    return abs(one_mps - other_mps) - _APART_MPS - _APART_SHARE * max(one_mps, other_mps)
