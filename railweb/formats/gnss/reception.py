"""What a receiver last said of how well it sees the sky, and what that means in metres."""

from dataclasses import dataclass

from railweb.protocol.positions import Solution

_NO_HDOP = 99  # receivers write 99.9 or 99.99, or 0, when they have none
# The error of a range, which HDOP multiplies.
_RANGE_ERRORS_M: dict[Solution | None, float] = {
    None: 2.0,
    "dgps": 1.5,
    "rtk_float": 0.5,
    "rtk_fixed": 0.05,
}
WORST_BY_SATELLITES_M = 100.0  # the filter takes any worse accuracy for a mast's


@dataclass
class Reception:
    satellites: int | None = None  # in use
    hdop: float | None = None


def known_hdop(hdop: float | None) -> float | None:
    return hdop if hdop is not None and 0 < hdop < _NO_HDOP else None


def accuracy_by_hdop(hdop: float | None, solution: Solution | None = None) -> float | None:
    """In metres, for a fix that states none."""
    hdop = known_hdop(hdop)
    return hdop and min(round(hdop * _RANGE_ERRORS_M[solution], 3), WORST_BY_SATELLITES_M)
