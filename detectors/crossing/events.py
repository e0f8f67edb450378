"""What a listener reports. Times are seconds from the start of its stream."""

from dataclasses import dataclass
from typing import Literal

# `0to1` passes channel 0's microphone first.
Direction = Literal["0to1", "1to0"]
FaultKind = Literal[
    "silent",
    "dead_channel",
    "clipped",
    "duplicated_channel",
    "hiss",
    "hum",
    "repeating",
    "dropouts",
    "inverted_channel",
]


@dataclass
class Passage:
    start_s: float
    end_s: float
    direction: Direction | None = None


@dataclass
class Vehicle:
    start_s: float
    end_s: float
    direction: Direction | None
    speed_mps: float | None = None
    stopped: bool = False  # it stood on the crossing from start to end
    sure: bool = True  # or else its arrival was hidden, or the spacing was not yet known

    @property
    def time_s(self) -> float:
        return (self.start_s + self.end_s) / 2


@dataclass
class Fault:
    start_s: float
    end_s: float
    kind: FaultKind


Event = Passage | Vehicle | Fault


def direction_of(sense: float) -> Direction:
    """From the sign of the change in delay."""
    return "0to1" if sense > 0 else "1to0"
