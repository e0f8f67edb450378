"""What both readers give."""

from dataclasses import dataclass
from typing import Literal, Protocol

from detectors.arrays import Floats
from detectors.markers.cloud import Cloud
from detectors.markers.codebook import Direction

# A cell that no ray settled is `unscanned`. The last two are against the pattern that was read.
Look = Literal["lit", "dark", "unscanned", "missing", "stray"]


@dataclass(frozen=True)
class Read:
    """One pass of a pattern. Cells and points are in the codebook's order, as if running `up`."""

    id: int
    direction: Direction
    time_s: float
    range_m: float  # level, to the pattern's centre at that time
    confidence: float | None  # the published method has none
    cells: list[Look]
    points_m: Floats  # (n, 2): bright returns, ahead of and to the left of the centre


class Reads(Protocol):
    """The answer does not depend on how the returns are cut into clouds."""

    def feed(self, cloud: Cloud, speed_mps: float) -> list[Read]:
        """The next returns, in the sensor's frame and in order of time."""

    def finish(self) -> list[Read]:
        """No more returns are coming for now: read what is still in view."""
