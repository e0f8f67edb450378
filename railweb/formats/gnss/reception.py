"""What a receiver last said of how well it sees the sky."""

from dataclasses import dataclass

_NO_HDOP = 99  # receivers write 99.9 or 99.99, or 0, when they have none


@dataclass
class Reception:
    satellites: int | None = None  # in use
    hdop: float | None = None


def known_hdop(hdop: float | None) -> float | None:
    return hdop if hdop is not None and 0 < hdop < _NO_HDOP else None
