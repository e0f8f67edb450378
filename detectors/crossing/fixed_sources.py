"""A site's fixed sources, such as its bell or a pump: lines that begin with nothing driving up."""

from dataclasses import dataclass, field

import numpy as np

from detectors.crossing.bearings import BELL_TONAL, Bearings
from detectors.crossing.lines import Line

KEPT = 12
TONELESS = 0.05
TIMES_TO_KNOW = 2
LASTS_S = 6.0
APART_S = 30.0  # a source that is heard again within this has only gone on
IN_THE_OPEN_S = 3.0


@dataclass
class FixedSource:
    line: Line
    times: int
    last_s: float

    @property
    def is_bell(self) -> bool:
        return self.line.tonal > BELL_TONAL

    def may_be(self, line: Line) -> bool:
        # A bell's level and pitch blend with whatever sounds beside it, but its place does not.
        rings_there = self.is_bell and line.tonal > TONELESS and abs(self.line.row - line.row) <= 1
        return rings_there or self.line.is_like(line)


@dataclass
class FixedSources:
    heard: list[FixedSource] = field(default_factory=list)

    @property
    def known(self) -> list[FixedSource]:
        return [source for source in self.heard if source.times >= TIMES_TO_KNOW]

    def has(self, line: Line) -> bool:
        return any(source.may_be(line) for source in self.known)

    def consider(self, heard: Bearings, line: Line, start_s: float) -> None:
        """Of a line to which no vehicle was heard to drive."""
        before = abs(heard.times_s - (start_s - IN_THE_OPEN_S / 2)) < IN_THE_OPEN_S / 2
        if heard.end_s - start_s >= LASTS_S and np.mean(line.exposed(heard)[before]) > 0.9:
            self.note(line, heard.end_s)

    def note(self, line: Line, now_s: float, is_certain: bool = False) -> None:
        source = next((source for source in self.heard if source.line.is_like(line)), None)
        if not source:
            # The one that goes is the oldest of those heard only once, if there is any.
            self.heard.sort(key=lambda s: (s.times >= TIMES_TO_KNOW, s.last_s))
            source = FixedSource(line, 1, now_s)
            self.heard = [*self.heard[1 - KEPT :], source]
        source.times += (now_s - source.last_s > APART_S) + is_certain
        source.last_s = now_s
