"""Whether a receiver's fix says anything new of where the train is.

Phones and trackers go on reporting when they see no satellites: the last fix again, their own dead
reckoning, or the place of a mast. None of these measures the train's present place.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from detectors.track import earth
from detectors.track.belief import NEVER_S
from detectors.track.fixes import SMOOTHED_M
from detectors.track.hypothesis import SPEED, Hypothesis
from detectors.track.position import MAX_DOUBT_M

COARSE_M = 100.0  # a fix that states a worse accuracy is taken for a mast's
STANDING_MPS = 3.0  # a tracker may repeat its last few knots for as long as it stands
ACCELERATION_MPS2 = 1.2  # that a train or a tram may keep up, pulling or braking
_PARKED_S = 180.0
_SPEED_CHANGE_MPS = 40.0
_COARSE_ACCURACIES = 3.0  # such fixes miss by more than a normal error would
_HELD_SHARE = 0.5  # of its accuracy, by which a held fix may creep
_INERTIAL_SHARE = 0.1  # of the way, by which dead reckoning with sensors may be out
_BORNE_OUT_M, _BORNE_OUT_S = 5.0, 30.0
_HEADING_M, _TURNED_M, _TURNED_SHARE = 20.0, 5.0, 0.1


class Report(NamedTuple):
    """A fix as the receiver gave it."""

    place_deg: tuple[float, float]
    speed_mps: float | None = None
    accuracy_m: float | None = None
    estimated: bool = False

    @property
    def is_coarse(self) -> bool:
        return (self.accuracy_m or 0) > COARSE_M

    @property
    def may_be_held(self) -> bool:
        """A phone states a speed of exactly 0 while it holds its fix."""
        return self.speed_mps == 0 and (self.accuracy_m or 0) >= SMOOTHED_M

    def repeats(self, before_deg: tuple[float, float] | None) -> bool:
        if before_deg and self.may_be_held and self.accuracy_m:
            return earth.apart_m(*before_deg, *self.place_deg) <= _HELD_SHARE * self.accuracy_m
        return before_deg == self.place_deg


class Kind(Enum):
    NEW = auto()
    HELD = auto()  # the same again, from a train that may be standing
    STALE = auto()  # the same again, from one that may not
    ESTIMATED = auto()  # by dead reckoning
    COARSE = auto()


def unseen_m(seconds: float) -> float:
    """How far a train can get in this time from where a steady speed would have taken it."""
    return seconds * min(ACCELERATION_MPS2 * seconds / 2, _SPEED_CHANGE_MPS)


@dataclass
class Reckoning:
    """A spell of the receiver's own dead reckoning."""

    from_deg: tuple[float, float]
    heading: tuple[float, float] | None = None  # at first, as a unit vector east and north
    run_m: float = 0.0
    has_strayed: bool = False

    def has_turned(self, place_deg: tuple[float, float]) -> bool:
        way_m = complex(*earth.east_north_m(*self.from_deg, *place_deg))
        if self.heading:
            aside_m = abs((way_m / complex(*self.heading)).imag)
            return aside_m > max(_TURNED_M, _TURNED_SHARE * abs(way_m))
        if abs(way_m) >= _HEADING_M:
            self.heading = way_m.real / abs(way_m), way_m.imag / abs(way_m)
        return False


@dataclass
class News:
    """The last fix that was new, and what has come since."""

    time_s: float = NEVER_S
    speed_mps: float = 0.0  # as stated, or else as the filter had it
    sigma_mps: float = 0.0
    reckoning: Reckoning | None = None
    # Most receivers only run straight on. One that has followed the track round a bend has sensors.
    inertial: bool = False
    borne_out: bool = False  # its last dead reckoning, by the fix that ended it
    doubt_m: float = 0.0  # how far the train may be from the last fix, if that measured nothing

    @property
    def was_moving(self) -> bool:
        return self.speed_mps - 2 * self.sigma_mps > STANDING_MPS

    @property
    def is_vague(self) -> bool:
        """The train may as well have stopped at that fix as have run on."""
        return self.sigma_mps > STANDING_MPS and not self.was_moving

    def may_be_moving(self, time_s: float) -> bool:
        """Sparse fixes with no speeds leave open whether it has stopped, or has lost the sky."""
        is_open = self.speed_mps > STANDING_MPS and time_s - self.time_s < _PARKED_S
        return is_open or self.was_moving

    def renew(self, time_s: float, speed_mps: float | None, best: Hypothesis | None) -> None:
        self.time_s, self.reckoning = time_s, None
        if speed_mps is None and best:
            self.speed_mps, self.sigma_mps = abs(best.speed_mps), best.sigma(SPEED)
        else:
            self.speed_mps, self.sigma_mps = speed_mps or 0.0, 0.0

    def doubt(self, kind: Kind, time_s: float, report: Report, known_s: float) -> None:
        """`known_s` is when anything last placed the train."""
        age_s, self.doubt_m = time_s - self.time_s, 0.0
        if kind is Kind.COARSE:
            self.doubt_m = _COARSE_ACCURACIES * (report.accuracy_m or 0)
        elif kind is Kind.STALE:
            faster_m = 3 * self.sigma_mps * age_s if self.is_vague else unseen_m(age_s)
            self.doubt_m = self.speed_mps * age_s + faster_m
        elif kind is Kind.ESTIMATED:
            self.doubt_m = unseen_m(time_s - max(self.time_s, known_s))
            self.reckoning = self.reckoning or Reckoning(report.place_deg)

    @property
    def may_follow_reckoning(self) -> bool:
        is_hopeless = self.doubt_m > MAX_DOUBT_M and not self.inertial
        return self.reckoning is not None and not (self.reckoning.has_strayed or is_hopeless)

    def drop_reckoning(self) -> None:
        """An estimate has left the track."""
        assert self.reckoning
        self.reckoning.has_strayed, self.inertial, self.borne_out = True, False, False

    def check_reckoning(self, missed_m: float) -> None:
        """A true fix lies so far along the track from where the estimates led."""
        self.borne_out = self.may_follow_reckoning and abs(missed_m) < _BORNE_OUT_M

    def trusts_reckoning(self, time_s: float) -> bool:
        """To say which track the train is on."""
        return self.inertial or (self.borne_out and time_s - self.time_s < _BORNE_OUT_S)

    def reckon(self, place_deg: tuple[float, float], run_m: float) -> None:
        """An estimate has kept to the track for so much further."""
        assert self.reckoning
        self.reckoning.run_m += run_m
        self.inertial = self.inertial or self.reckoning.has_turned(place_deg)
        if self.inertial:
            self.doubt_m = min(self.doubt_m, _INERTIAL_SHARE * self.reckoning.run_m)
