"""A line: a source that keeps still, which on the sound map is drawn level."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Bools, Floats
from detectors.crossing.bearings import LEVEL_DB, PITCH_HZ, ROW, SURE, TONAL, WIDTH, Bearings

LINE_MOMENTS, BURST_MOMENTS = 16, 7
OLD_MOMENTS = 32  # a line that sounds in the first of these is no longer new
QUIETER_DB, LOUDER_DB = 10.0, 14.0  # than its usual level, a line may sound
HIDING_DB = (-2.0, 4.0)  # another source this much louder begins to hide it, and wholly does


@dataclass(frozen=True)
class Line:
    row: float
    width: float
    level_db: float
    pitch_hz: float
    tonal: float

    @property
    def reach(self) -> float:
        """Sources within this many rows are on it."""
        return 1 + 1.5 * self.width

    def is_like(self, other: "Line") -> bool:
        return bool(
            abs(self.row - other.row) <= 1.5
            and abs(self.level_db - other.level_db) < 4
            and abs(np.log2(self.pitch_hz / other.pitch_hz)) < 0.4
        )

    def levels_db(self, heard: Bearings) -> Floats:
        """At each moment, or NaN if it is not heard."""
        found = heard.sources
        is_on = self._may_be_own(found) & (found[SURE] > 0.2)
        levels_db = np.where(is_on, found[LEVEL_DB], -np.inf).max(axis=1)
        return np.where(levels_db > self.level_db - QUIETER_DB, levels_db, np.nan)

    def others_db(self, heard: Bearings) -> Floats:
        """At each moment, by how much the loudest other source outdoes it."""
        found = heard.sources
        return np.where(self._may_be_own(found), -200, found[LEVEL_DB]).max(axis=1) - self.level_db

    def exposed(self, heard: Bearings, caution_db: float = 0.0) -> Floats:
        """At each moment, from 1 if it would be heard to 0 if something else would hide it."""
        return np.interp(self.others_db(heard) + caution_db, HIDING_DB, (1, 0))

    def began_s(self, heard: Bearings) -> float | None:
        """None if it was there before all that is remembered."""
        is_on = self.levels_db(heard) > self.level_db - 6
        since = np.cumsum((is_on - ~is_on * self.exposed(heard) - 0.05)[::-1])[::-1]
        first = int(since.argmax())
        if first < OLD_MOMENTS or is_on[:OLD_MOMENTS].mean() > 0.4:
            return None
        return float(heard.times_s[first])

    def bursts(self, heard: Bearings) -> Bools:
        """At each moment, whether it has just sounded for longer than a car that runs through."""
        is_on = self.levels_db(heard) > self.level_db - 6
        return np.convolve(is_on, np.ones(BURST_MOMENTS))[: len(is_on)] == BURST_MOMENTS

    def _may_be_own(self, found: Floats) -> Bools:
        is_on = abs(found[ROW] - self.row) <= self.reach
        return is_on & (found[LEVEL_DB] < self.level_db + LOUDER_DB)


def lines_in(heard: Bearings, zone_rows: float) -> Iterator[Line]:
    """Those of the last two seconds."""
    found = heard.sources[:, -LINE_MOMENTS:].reshape(6, -1)
    found = found[:, (found[SURE] > 0.2) & (abs(found[ROW]) < zone_rows + 3)]
    while found.shape[1] >= LINE_MOMENTS / 2:
        near = abs(found[ROW] - found[ROW, :, None]) <= 0.5 + found[WIDTH]
        is_on = near[near.sum(axis=1).argmax()]
        if is_on.sum() < LINE_MOMENTS / 2:
            return
        line = Line(
            float(found[ROW, is_on].mean()),
            *np.median(found[[WIDTH, LEVEL_DB, PITCH_HZ, TONAL]][:, is_on], axis=1).tolist(),
        )
        if abs(line.row) <= zone_rows:
            yield line
        found = found[:, ~is_on & (abs(found[ROW] - line.row) > line.reach)]
