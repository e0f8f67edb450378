"""The paths by which a vehicle drives up to a line, or away from it.

Every way of braking is tried at every moment. Each part of a path is heard, or hidden by something
louder, or unheard although nothing hid it. Only the last counts against it.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Bools, Floats, Ints
from detectors.crossing.bearings import LEVEL_DB, MOMENT_S, PITCH_HZ, ROW, SURE, WIDTH, Bearings
from detectors.crossing.curves import Curve
from detectors.crossing.lines import HIDING_DB, Line, lines_in

# The way still to go, in lane distances, is (time to go / T) ** power: braking, or a dead stop.
APPROACHES = tuple(itertools.product(np.geomspace(0.3, 4, 11), (1, 1.4, 2)))
PATH_MOMENTS = 48
FARTHEST = 0.92  # of the span. Beyond it, all that is on the road sounds from one place
OWN_DB = (-16.0, 15.0)  # against its line, a vehicle sounds within this as it moves
AXLES_LANES = 0.4  # either side of a curve's middle


@dataclass(frozen=True)
class Path:
    """Its shares are of the way between the far road and the line."""

    time_s: float  # when it met the line
    side: int  # the sign of the rows in which it lies
    heard: float
    unheard: float
    crowded: float  # the share in which the line was sounding too
    moments: float  # in which it was heard
    louder_db: float  # than the line, close to it
    is_sudden: bool  # it neither brakes nor gathers speed

    @property
    def weight(self) -> float:
        """The share that was heard, discounted if that rests on few moments."""
        return self.heard * min(self.moments / 5, 1)


@functools.lru_cache(maxsize=256)
def _paths(
    spans: tuple[float, ...], row: int, gap: int, length: float
) -> tuple[Ints, Floats, list[float]]:
    """Rows outwards from `row` at each moment, the share of the way in each, and the powers."""
    times_s = MOMENT_S * np.arange(PATH_MOMENTS + 1)
    rows, shares, powers = [], [], []
    for span, (time_s, power) in itertools.product(spans, APPROACHES):
        start, end = row + gap, min(FARTHEST * span, row + gap + length * span)
        if end - start > 1.5 and abs(row) < span:
            lanes = np.tan(np.arcsin(row / span)) + (times_s / time_s) ** power
            edges = span * lanes / np.hypot(1, lanes)
            way = np.diff(edges.clip(start, end))
            if way.sum() > 0.7 * (end - start):
                rows.append((edges[1:] + edges[:-1]) / 2)
                shares.append(way / way.sum())
                powers.append(power)
    return np.rint(rows).astype(int), np.array(shares, np.float32), powers


@dataclass(frozen=True)
class Surroundings:
    """All else that was heard, as it bears on one line."""

    heard: Bearings
    line: Line
    spans: tuple[float, ...]
    curves: Sequence[Curve]

    def best_path(
        self, is_due: Bools, leaves: bool = False, sides: Sequence[int] = (1, -1), length: float = 2
    ) -> Path | None:
        """The likeliest that meets the line at a moment that `is_due`. `length` is in spans."""
        if not is_due.any():
            return None
        found = (self._best(np.flatnonzero(is_due), leaves, side, length) for side in sides)
        return max(filter(None, found), key=lambda pair: pair[0], default=(0, None))[1]

    def restless(self, when: Bools, within_db: float = 4.0) -> float:
        """How often something as loud as the line moved near the crossing, and was no known car."""
        rows = self.heard.sources[ROW][self._is_near(when, within_db) & ~self._is_passing]
        is_fixed = (abs(rows - rows[:, None]) <= 1).sum(axis=1) >= 0.4 * when.sum()
        return float((~is_fixed).sum() / max(when.sum(), 1))

    def has_traffic(self, when: Bools) -> bool:
        return bool((self._is_near(when, 10) & self._is_passing).any())

    def has_settled(self, path: Path) -> bool:
        """Whether what left by this path now keeps still, part of the way, and is no fainter."""
        return any(
            path.side * (line.row - self.line.row) > self.line.reach
            and line.level_db > self.line.level_db - 3
            and (line.began_s(self.heard) or -np.inf) > path.time_s - 2
            for line in lines_in(self.heard, 0.7 * self.spans[0])
        )

    def comes_down_the_road(self, side: int, time_s: float) -> bool:
        """Whether something else grew louder there then, enough to pull the line's bearing."""
        found, since_s = self.heard.sources, self.heard.times_s - time_s
        is_far = (side * found[ROW] > 0.8 * self.spans[0]) & (found[SURE] > 0.2)
        far_db = np.where(is_far, found[LEVEL_DB], -200).max(axis=1)
        before_db, then_db = (np.sort(far_db[abs(since_s - s) < 1.25])[-3] for s in (-3.5, 0.25))
        return bool(then_db > max(self.line.level_db - 8, before_db + 2))

    def vague(self, when: Bools) -> int:
        """In how many moments a sound like the line's was heard, but from no clear place."""
        found, line = self.heard.sources, self.line
        is_like = (found[LEVEL_DB] > line.level_db - 7) & (found[PITCH_HZ] < 1.6 * line.pitch_hz)
        return int((is_like & (found[SURE] <= 0.5)).any(axis=1)[when].sum())

    def _is_near(self, when: Bools, within_db: float) -> Bools:
        found = self.heard.sources
        is_apart = abs(found[ROW] - self.line.row) > 1 + found[WIDTH]
        is_loud = (found[SURE] > 0.5) & (found[LEVEL_DB] > self.line.level_db - within_db)
        return is_apart & is_loud & when[:, None] & (abs(found[ROW]) < 0.85 * self.spans[-1])

    def _best(
        self, moments: Ints, leaves: bool, side: int, length: float
    ) -> tuple[float, Path] | None:
        line, found, (hits, misses) = self.line, self.heard.sources, self._traces
        outwards, shares, powers = _paths(
            self.spans, round(side * line.row), round(line.reach), length
        )
        if not powers:
            return None
        steps = np.arange(PATH_MOMENTS) if leaves else -1 - np.arange(PATH_MOMENTS)
        when = PATH_MOMENTS + moments[:, None] + steps
        points = (len(hits) // 2 + side * outwards)[:, None] * hits.shape[1] + when
        on, is_used = hits.take(points), (shares > 0).astype(np.float32)
        heard, unheard, count = (
            (values @ weights[..., None])[..., 0]
            for values, weights in ((on, shares), (misses.take(points), shares), (on, is_used))
        )
        scores = heard * np.minimum(0.3 + count / 10, 1) - unheard + 0.05 * np.sqrt(count)
        best = path, at = np.unravel_index(scores.argmax(), scores.shape)

        own = np.flatnonzero(on[best] * is_used[path] > 0.5)[:4]
        own_moments = when[at, own] - PATH_MOMENTS
        source = abs(found[ROW, own_moments] - side * outwards[path, own, None]).argmin(axis=1)
        own_db = np.median(found[LEVEL_DB, own_moments, source]) if len(own) else line.level_db
        is_sounding = np.pad(line.levels_db(self.heard) > line.level_db - 4, PATH_MOMENTS)
        return float(scores[best]), Path(
            float(self.heard.times_s[moments[at]] - MOMENT_S / 2),
            side,
            float(heard[best]),
            float(unheard[best]),
            float(is_sounding[when[at]] @ shares[path]),
            float(count[best]),
            float(own_db - line.level_db),
            powers[path] == 1,
        )

    @functools.cached_property
    def _traces(self) -> tuple[Floats, Floats]:
        """By row and moment: where the line's vehicle may have been heard, and where it was not."""
        found, far = self.heard.sources, round(self.spans[-1]) + 1
        rows, louder_db = np.arange(-far, far + 1.0), found[LEVEL_DB] - self.line.level_db
        is_free = (louder_db > OWN_DB[0]) & (louder_db < OWN_DB[1]) & ~self._is_passing
        hits = np.zeros((len(rows), len(louder_db)), np.float32)
        for source in range(found.shape[2]):
            [at] = np.nonzero(is_free[:, source] * found[SURE, :, source])
            row, width, sure = found[[ROW, WIDTH, SURE]][:, at, source]
            apart = np.minimum(((rows[:, None] - row) / (0.7 + width)) ** 2, 8)
            hits[:, at] = np.maximum(hits[:, at], np.exp(-apart * apart / 4) * np.sqrt(sure))
        # What is there most of the time is no trace of a vehicle that moves.
        hits *= hits.mean(axis=1, keepdims=True) < 0.5
        # Down the road it is fainter, and more easily hidden.
        fainter_db = -10 * np.log10(np.maximum(1 - (rows / self.spans[-1]) ** 2, 0.1))
        hiding_db = self.line.others_db(self.heard) + fainter_db[:, None]
        misses = (1 - hits) * np.interp(hiding_db, HIDING_DB, (1, 0)).astype(np.float32)
        margin = (0, 0), (PATH_MOMENTS, PATH_MOMENTS)
        return np.pad(hits, margin), np.pad(misses, margin)

    @functools.cached_property
    def _is_passing(self) -> Bools:
        """For each source, whether it is a vehicle that was heard on both sides of the line."""
        found, line = self.heard.sources, self.line
        is_passing = np.zeros(found[ROW].shape, bool)
        for curve in self.curves:
            since_s = (self.heard.times_s - curve.time_s)[:, None]
            if not (is_recent := abs(since_s) < 6).any():
                continue
            rear, front = (
                curve.span * np.sin(np.arctan(curve.sweep_hz * since_s + lanes))
                for lanes in (-AXLES_LANES, AXLES_LANES)
            )
            rows, slack = curve.sense * found[ROW], found[WIDTH] + 0.08 * curve.span
            is_on = (rows > rear - slack) & (rows < front + slack) & is_recent
            beyond = (rows - curve.sense * line.row) * (is_on & (found[SURE] > 0.2))
            is_near = abs(rows) < FARTHEST * curve.span
            sides = beyond > line.reach, beyond < -line.reach
            if all(side.sum() >= 4 and (side & is_near).any() for side in sides):
                is_passing |= is_on
        return is_passing
