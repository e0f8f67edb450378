"""What the labels that receivers and loggers give to a fix say of it."""

import functools
import re
from collections.abc import Callable, Iterable
from typing import Literal

from railweb.protocol.positions import Solution

Source = Literal["satellites", "estimated", "none"]

_ESTIMATED = {"e", "dr", "dronly", "deadreckoning", "deadreckoningonly", "estimated", "propagated"}
_NONE = {"n", "v", "none", "nofix", "invalid", "void", "manual", "simulated", "timeonly"}
_GGA: dict[str, Source] = {"0": "none", "6": "estimated", "7": "none", "8": "none"}
_DIMENSIONS: dict[str, Source] = {"0": "none", "1": "estimated"}
# The best first, each with its quality in GGA and its mode in RMC, GLL and GNS.
_SOLUTIONS: dict[Solution, tuple[int, str]] = {
    "rtk_fixed": (4, "R"),
    "rtk_float": (5, "F"),
    "dgps": (2, "D"),
}


def solution_of(quality: object, modes: str) -> Solution | None:
    """GGA has the last word: before NMEA 4.1, the mode of an RTK fix was merely D."""
    for solution, (number, mode) in _SOLUTIONS.items():
        if quality == number or (quality is None and mode in modes):
            return solution
    return None


def of_sentence(quality: object, modes: str) -> Source | None:
    """By GGA's quality, or by the mode of each system in RMC, GLL or GNS."""
    working = set(modes) - {"N"}
    if quality in (7, 8) or (working and working <= {"M", "S"}):
        return "none"
    return "estimated" if quality == 6 or working == {"E"} else None


class Column:
    """A table's labels: words, GGA's qualities, or dimensions as in UBX and GSA."""

    def __init__(self, labels: Callable[[], Iterable[str]]) -> None:
        self._labels = labels

    def source(self, label: str) -> Source:
        word = _word(label)
        if word in _GGA or word in _DIMENSIONS:
            return self._numbers.get(word, "satellites")
        return "estimated" if word in _ESTIMATED else "none" if word in _NONE else "satellites"

    @functools.cached_property
    def _numbers(self) -> dict[str, Source]:
        """1 is a good fix in GGA, which has no 3. A column of nothing but 0 was not filled in."""
        used = set(map(_word, self._labels())) - {""}
        return {} if used == {"0"} else _DIMENSIONS if "3" in used else _GGA


@functools.lru_cache(maxsize=256)
def _word(label: str) -> str:
    return re.sub(r"[.,]0*$|[\W_]", "", label.casefold())
