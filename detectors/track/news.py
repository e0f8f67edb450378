"""Whether a receiver's fix says anything new of where the train is.

Phones and trackers go on reporting when they see no satellites: the last fix again, their own dead
reckoning, or the place of a mast. None of these is a measurement of the train's present place.
"""

from dataclasses import dataclass
from enum import Enum, auto

from detectors.track import earth
from detectors.track.belief import NEVER_S

COARSE_M = 100.0  # no fix from satellites states a worse accuracy
# Masts and Wi-Fi miss by more than they state, and far more often than a normal error would.
COARSE_ACCURACIES = 3.0
STANDING_MPS = 3.0  # a tracker may repeat its last few knots for as long as it stands
ACCELERATION_MPS2 = 1.2  # that a train or a tram may keep up, pulling or braking
_SPEED_CHANGE_MPS = 40.0
_HELD_SHARE = 0.1  # of its accuracy, by which a held fix may creep


class Kind(Enum):
    NEW = auto()
    HELD = auto()  # the same again, from a train that may be standing
    STALE = auto()  # the same again, from one that is not
    ESTIMATED = auto()  # by dead reckoning
    COARSE = auto()


def unseen_m(seconds: float) -> float:
    """How far a train can get in this time from where a steady speed would have taken it."""
    return seconds * min(ACCELERATION_MPS2 * seconds / 2, _SPEED_CHANGE_MPS)


def repeats(
    before_deg: tuple[float, float] | None,
    place_deg: tuple[float, float],
    speed_mps: float | None,
    accuracy_m: float | None,
) -> bool:
    if before_deg and speed_mps == 0 and accuracy_m:
        return earth.apart_m(*before_deg, *place_deg) <= _HELD_SHARE * accuracy_m
    return before_deg == place_deg


@dataclass
class News:
    """The last fix that was new."""

    time_s: float = NEVER_S
    speed_mps: float = 0.0  # as stated, or else as the filter had it
    moving: bool = False  # for certain
    estimating: bool = False  # since then
    borne_out: bool = False  # the receiver's last dead reckoning, by the fix that ended it

    def doubt_m(self, kind: Kind, time_s: float, accuracy_m: float | None) -> float:
        """How far the train may be from a fix that is no measurement; 0 for one that is."""
        age_s = time_s - self.time_s
        if kind == Kind.COARSE:
            return COARSE_ACCURACIES * (accuracy_m or 0)
        if kind == Kind.STALE:
            return self.speed_mps * age_s + unseen_m(age_s)
        return unseen_m(age_s) if kind == Kind.ESTIMATED else 0.0
