"""Whether two sources can be on one train."""

from dataclasses import dataclass, field
from typing import NamedTuple

from detectors.track import earth

TOGETHER_S = 60.0  # positions further apart in time prove nothing
TRAIN_M = 500.0  # from one cab to the other, with room for a receiver's error
FASTEST_MPS = 45.0
PROOFS = 3  # as one position may be false


class Place(NamedTuple):
    time_s: float
    lat_deg: float
    lon_deg: float
    bound_m: float | None = None
    speed_mps: float | None = None


def gap_m(one: Place, other: Place) -> float:
    return earth.apart_m(one.lat_deg, one.lon_deg, other.lat_deg, other.lon_deg)


def are_apart(one: Place, other: Place) -> bool | None:
    """None if they are not of the same moment."""
    if (between_s := abs(one.time_s - other.time_s)) > TOGETHER_S:
        return None
    speed_mps = max(FASTEST_MPS, one.speed_mps or 0, other.speed_mps or 0)
    doubt_m = (one.bound_m or 0) + (other.bound_m or 0)
    return gap_m(one, other) > TRAIN_M + doubt_m + speed_mps * between_s


@dataclass
class Senders:
    """The sources of a merged train. An old phone may turn up on another train."""

    last: dict[str, Place] = field(default_factory=dict)
    apart: dict[str, int] = field(default_factory=dict)  # fixes in a row, away from another's

    def note(self, source: str, place: Place) -> None:
        others = (other for name, other in self.last.items() if name != source)
        is_apart = any(are_apart(place, other) for other in others)
        self.last[source], self.apart[source] = place, is_apart * (self.apart.get(source, 0) + 1)

    def at_odds(self) -> list[str]:
        """Those that keep reporting from different places."""
        proved = [source for source, count in self.apart.items() if count >= PROOFS]
        return proved if len(proved) > 1 else []
