"""The ways that trips take over the ground, and when each trip is due along its way."""

import bisect
import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import shapely

from detectors.arrays import Floats
from detectors.delays.progress import EARTH_RADIUS_M, Path
from detectors.delays.runs import Run
from detectors.track import earth

Key = tuple[str, str]  # a service date and a trip

# The track may lie so far from a drawn line, and further by a share of each straight stretch.
LEEWAY_M, LEEWAY_SHARE = 250.0, 0.4
SLOPPY_SHARE, SLOPPY_M = 0.25, 1000.0  # of the way between two stops: a shape may be wrong
STATION_M = 600.0  # a station is one point, and trains stand this far from it
_DWELLS_WITHIN_M = 300.0
_THINNED_M = 10.0
_M_PER_DEG = np.radians(EARTH_RADIUS_M)


class Place(NamedTuple):
    along_m: float
    misfit: float  # 1 is as far from the line as the track is likely to be
    leeway_m: float


class Due(NamedTuple):
    """When a trip should be at a place. At a stop that is a span."""

    first_s: float
    last_s: float
    leg_s: float  # from the stop before to the stop after
    dwelt_s: float  # at the stops behind it

    def delay_s(self, time_s: float, expected_s: float = 0.0) -> float:
        """Of those that the span allows, the nearest to the expected one."""
        return min(max(expected_s, time_s - self.last_s), time_s - self.first_s)


class Timing:
    """One run along its course."""

    def __init__(self, run: Run, course: int, stops_m: list[float]) -> None:
        self.run, self.key, self.course = run, run.key, course
        calls = [(m, c) for m, c in zip(stops_m, run.calls, strict=True) if m == m and c.due_s]
        self.stops_m = [stop_m for stop_m, _ in calls]
        self._in_s = [call.due_s or 0.0 for _, call in calls]
        self._out_s = [call.due_out_s or 0.0 for _, call in calls]
        self._in_s[:1] = self._out_s[:1]  # a train may come to its origin when it likes
        self.start_s, self.end_s = (self._out_s[0], self._in_s[-1]) if calls else (0.0, 0.0)

    @functools.cached_property
    def _dwelt_s(self) -> list[float]:
        return np.subtract(self._out_s, self._in_s).cumsum().tolist()

    def due(self, along_m: float) -> Due:
        stops_m, in_s, out_s = self.stops_m, self._in_s, self._out_s
        n = min(max(bisect.bisect_right(stops_m, along_m), 1), len(stops_m) - 1)
        gone_m, left_m = along_m - stops_m[n - 1], stops_m[n] - along_m
        leg_s = in_s[n] - out_s[n - 1]
        time_s = out_s[n - 1] + leg_s * min(max(gone_m / (gone_m + left_m or 1), 0), 1)
        dwelling_s = (out_s[n - 1] - in_s[n - 1]) * (gone_m < _DWELLS_WITHIN_M)
        last_s = time_s + (out_s[n] - in_s[n]) * (left_m < _DWELLS_WITHIN_M)
        return Due(time_s - dwelling_s, last_s, leg_s, self._dwelt_s[n - 1] - dwelling_s)

    def is_as_good_as(self, other: "Timing") -> bool:
        is_headway = self.run.relation == other.run.relation == "unscheduled"
        return self.course == other.course and (is_headway or self._out_s == other._out_s)

    def is_at_end(self, along_m: float, within_m: float = STATION_M) -> bool:
        before_m, end_m = self.stops_m[-2:]
        return end_m - along_m <= min(within_m, (end_m - before_m) / 2)


class Courses:
    """A course is the way of all the runs that call at the same stops."""

    def __init__(self, runs: Iterable[Run], path_of: Callable[[Run], Path | None]) -> None:
        alike: dict[tuple[str, ...], list[Run]] = defaultdict(list)
        for run in runs:
            alike[tuple(call.stop_id for call in run.calls)].append(run)
        self.by_course: list[list[Timing]] = []
        stretches: list[Floats] = [np.empty((0, 9))]
        self._ends_deg: list[tuple[Floats, Floats]] = []
        placed = []
        for stops, same in alike.items():
            if path := path_of(same[0]):
                course, stops_m = len(self.by_course), (path.stops_m - _start_m(path)).tolist()
                timings = (Timing(run, course, stops_m) for run in same)
                timed = (timing for timing in timings if len(timing.stops_m) > 1)
                self.by_course.append(sorted(timed, key=lambda timing: timing.start_s))
                stretches.append(_stretches(path, course))
                placed.append(stops)
                self._ends_deg.append((stretches[-1][0, :2], stretches[-1][-1, 2:4]))
        self.timings = {t.key: t for timings in self.by_course for t in timings}
        ways_out: dict[tuple[str, ...], int] = {}
        # By course: a number that is the same for those that start for the same next stop.
        self.way_out = [ways_out.setdefault(stops[:2], len(ways_out)) for stops in placed]
        self.next_in_block = _next_in_block(self.timings.values())
        self._stretches = np.vstack(stretches)
        self._index = shapely.STRtree(_surroundings(self._stretches))
        self.places = functools.lru_cache(4096)(self._places)

    def can_follow(self, before: Key, after: Key) -> bool:
        """Whether the one trip starts where the other ends."""
        if not ((first := self.timings.get(before)) and (second := self.timings.get(after))):
            return False
        ends_deg = *self._ends_deg[first.course][1], *self._ends_deg[second.course][0]
        return earth.apart_m(*ends_deg) < STATION_M

    def due_near(self, course: int, along_m: float, time_s: float, overdue: int) -> list[Timing]:
        """So many of the course's trips that should have passed there last, and the next two."""
        timings = self.by_course[course]
        n = bisect.bisect(timings, time_s, key=lambda timing: timing.due(along_m).first_s)
        return timings[max(n - overdue, 0) : n + 2]

    def _places(self, lat_deg: float, lon_deg: float) -> dict[int, list[Place]]:
        """By course: where each passes. One that comes by twice has two places."""
        near = np.sort(self._index.query(shapely.Point(lon_deg, lat_deg)))
        stretches = self._stretches[near]
        course, from_m, to_m, bare_m, leeway_m = stretches[:, 4:].T
        scale = _M_PER_DEG * np.array([1, np.cos(np.radians(lat_deg))])
        start_m = (stretches[:, :2] - (lat_deg, lon_deg)) * scale
        step_m = (stretches[:, 2:4] - stretches[:, :2]) * scale
        share = (-(start_m * step_m).sum(axis=1) / (step_m**2).sum(axis=1).clip(1e-6)).clip(0, 1)
        off_m = np.hypot(*(start_m + share[:, None] * step_m).T)
        is_found = off_m <= leeway_m
        is_next = (np.diff(near) == 1) & (np.diff(course) == 0) & is_found[1:] & is_found[:-1]
        # Of two stretches that meet, one counts only if it has a nearest point of its own.
        is_found[1:] &= ~(is_next & (share[1:] == 0) & (off_m[:-1] <= off_m[1:] + 1e-3))
        is_found[:-1] &= ~(is_next & (share[:-1] == 1) & (off_m[1:] < off_m[:-1] - 1e-3))
        likely_m = LEEWAY_M / 2 + LEEWAY_SHARE * bare_m * 2 * np.minimum(share, 1 - share)
        found = np.column_stack([from_m + share * (to_m - from_m), off_m / likely_m, leeway_m])
        places = defaultdict(list)
        for n, place in zip(course[is_found].tolist(), found[is_found].tolist(), strict=True):
            places[int(n)].append(Place(*place))
        return dict(places)


def _start_m(path: Path) -> float:
    return float(np.nanmin(path.stops_m))


def _stretches(path: Path, course: int) -> Floats:
    """Rows of: its ends in degrees, the course, its ends along it, its longest piece, leeway."""
    ends_m = _start_m(path), np.nanmax(path.stops_m)
    inner_m = path.along_m[(ends_m[0] < path.along_m) & (path.along_m < ends_m[1])]
    along_m = np.r_[ends_m[0], inner_m, ends_m[1]]
    points_m = np.column_stack([np.interp(along_m, path.along_m, a) for a in path.points_m.T])
    line = shapely.linestrings(np.column_stack([points_m, np.arange(len(along_m))]))
    thinned = shapely.simplify(line, _THINNED_M, preserve_topology=False)
    kept = np.unique([0, *shapely.get_coordinates(thinned, include_z=True)[:, 2], len(along_m) - 1])
    kept = kept.astype(int)
    bare_m = np.maximum.reduceat(np.diff(along_m), kept[:-1])
    scale = _M_PER_DEG * np.array([1, np.cos(np.radians(path.origin_deg[0]))])
    points_deg, marks_m = path.origin_deg + points_m[kept] / scale, along_m[kept] - ends_m[0]
    courses = np.full(len(bare_m), course)
    stops_m = path.stops_m[~np.isnan(path.stops_m)] - ends_m[0]
    legs_m = np.diff(stops_m)[np.searchsorted(stops_m[1:-1], (marks_m[:-1] + marks_m[1:]) / 2)]
    leeway_m = LEEWAY_M + np.fmax(LEEWAY_SHARE * bare_m, np.fmin(SLOPPY_SHARE * legs_m, SLOPPY_M))
    return np.column_stack(
        [points_deg[:-1], points_deg[1:], courses, marks_m[:-1], marks_m[1:], bare_m, leeway_m]
    )


def _surroundings(stretches: Floats) -> np.ndarray:
    lat_deg, lon_deg = stretches[:, [0, 2]], stretches[:, [1, 3]]
    north_deg = stretches[:, -1] / _M_PER_DEG
    east_deg = north_deg / np.cos(np.radians(lat_deg[:, 0]))
    return shapely.box(
        lon_deg.min(axis=1) - east_deg,
        lat_deg.min(axis=1) - north_deg,
        lon_deg.max(axis=1) + east_deg,
        lat_deg.max(axis=1) + north_deg,
    )


def _next_in_block(timings: Iterable[Timing]) -> dict[Key, Key]:
    blocks = defaultdict(list)
    for run in (timing.run for timing in sorted(timings, key=lambda timing: timing.start_s)):
        if run.block_id:
            blocks[run.timetable, run.service_date, run.block_id].append(run.key)
    return {a: b for keys in blocks.values() for a, b in itertools.pairwise(keys)}
