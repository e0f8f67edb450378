"""Whether an odometer can be believed.

A broken wire reads as standing, and a wrong unit as racing. Under the sky the fixes would hide
either, and in the next tunnel the train would be lost with a narrow bound.
"""

from dataclasses import dataclass

from detectors.track.belief import NEVER_S

AT_ODDS_S = 5.0  # with the receiver, before it is doubted; and as long in agreement, to be cleared
_APART_MPS, _APART_SHARE = 2.5, 0.2
_TELLING_MPS = 3.0  # at less, a dead odometer agrees too
_HARDEST_BRAKING_MPS2 = 4.0
_FRESH_S = 2.0


@dataclass
class WheelCheck:
    time_s: float = NEVER_S
    speed_mps: float = 0.0  # of the last reading
    is_cut: bool = False  # it fell to nothing faster than a train can stop
    is_at_odds: bool = False
    odds_s: float = 0.0

    @property
    def is_believed(self) -> bool:
        return not (self.is_cut or self.is_at_odds)

    def read(self, time_s: float, speed_mps: float) -> None:
        could_stop_mps = _TELLING_MPS + _HARDEST_BRAKING_MPS2 * abs(time_s - self.time_s)
        self.is_cut = speed_mps == 0 and (self.is_cut or self.speed_mps > could_stop_mps)
        self.time_s, self.speed_mps = time_s, speed_mps

    def compare(self, time_s: float, receivers_mps: float | None, step_s: float) -> None:
        """With the speed that satellites have just measured."""
        if receivers_mps is None or time_s - self.time_s > _FRESH_S:
            return
        faster_mps, step_s = max(receivers_mps, self.speed_mps), min(step_s, _FRESH_S)
        if abs(receivers_mps - self.speed_mps) > _APART_MPS + _APART_SHARE * faster_mps:
            self.odds_s = min(self.odds_s + step_s, AT_ODDS_S)
        elif min(receivers_mps, self.speed_mps) > _TELLING_MPS:
            self.odds_s = max(self.odds_s - step_s, 0.0)
        self.is_at_odds = self.odds_s >= AT_ODDS_S or (self.is_at_odds and self.odds_s > 0)
