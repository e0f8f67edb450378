"""A track from a timetable: its shapes cut at the stations and merged, or else straight lines."""

import functools
import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from detectors.arrays import Floats, Ints
from detectors.delays.progress import Path
from detectors.track import earth
from detectors.track.network import WGS84

TOGETHER_M = 20.0  # shapes run together if they stay within one or two of these
SHORTEST_M = 150.0  # a shape that strays from the others for less is only another platform
OFF_SHAPE_M = 300.0  # a shape further than this from a stop is not the way to it
BARE_M = 2000.0  # a shape that has no point for longer than this has only joined two stops
EXPRESS = 1.4  # a way through other stations, up to this much longer, is the one that trains take
LONGEST_M = 1_000_000.0
_THINNED_DEG = 2e-5


class Halt(NamedTuple):
    station_id: str
    lat_deg: float
    lon_deg: float


@dataclass(frozen=True)
class Section:
    """The way from one station to the next, or the part of it that no other section has."""

    from_station: str
    to_station: str
    points_deg: Floats  # latitude first
    is_straight: bool = False  # nothing is known of it but its ends
    is_shortcut: bool = False  # trains most likely take other sections, so it is not drawn

    @functools.cached_property
    def length_m(self) -> float:
        return WGS84.line_length(*self.points_deg.T[::-1])


def build_sections(
    patterns: Iterable[tuple[list[Halt], Floats | None]],
    stations: Mapping[str, tuple[float, float]],
) -> list[Section]:
    """From the stops of each pattern, and its shape if it has one."""
    shaped: dict[tuple[str, str], Section] = {}
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    followed: dict[int, list[list[Halt]]] = defaultdict(list)  # by shape, from end to end
    for halts, shape_deg in sorted(patterns, key=lambda pattern: -len(pattern[0])):
        if any(_is_among(halts, longer) for longer in followed[id(shape_deg)]):
            continue
        steps = [
            step for step in itertools.pairwise(h.station_id for h in halts) if len(set(step)) > 1
        ]
        for step in steps:
            pairs.setdefault(frozenset(step), step)
        if shape_deg is not None:
            for section in () if shaped.keys() >= set(steps) else _cut(halts, shape_deg):
                shaped.setdefault((section.from_station, section.to_station), section)
            if shaped.keys() >= set(steps):
                followed[id(shape_deg)].append(halts)
    straight = [
        Section(a, b, np.array([stations[a], stations[b]]), is_straight=True)
        for a, b in pairs.values()
        if (a, b) not in shaped and (b, a) not in shaped and stations[a] != stations[b]
    ]
    pieces = sorted((s for s in shaped.values() if s.length_m < LONGEST_M), key=_length_m)
    return [*_merged(pieces), *_with_shortcuts(sorted(straight, key=_length_m), pieces)]


def _length_m(section: Section) -> float:
    return section.length_m


def _is_among(halts: list[Halt], longer: list[Halt]) -> bool:
    """In the same order, as those of a fast train or a short working are."""
    ahead = (halt.station_id for halt in longer)
    return all(halt.station_id in ahead for halt in halts)


def _cut(halts: list[Halt], shape_deg: Floats) -> Iterator[Section]:
    stops_deg = np.array([halt[1:] for halt in halts])
    if (path := Path.of(stops_deg, shape_deg)) is None:
        return
    feet_deg = np.column_stack([np.interp(path.stops_m, path.along_m, a) for a in shape_deg.T])
    near = [earth.apart_m(*a, *b) <= OFF_SHAPE_M for a, b in zip(stops_deg, feet_deg, strict=True)]
    # A shape that only joins the stops knows no more than we do.
    is_bend = np.abs(path.along_m[:, None] - path.stops_m).min(axis=1) > 2 * TOGETHER_M
    bare_m = BARE_M if is_bend.sum() > len(halts) else 0.0
    for n, (from_m, to_m) in enumerate(itertools.pairwise(path.stops_m)):
        between = (from_m < path.along_m) & (path.along_m < to_m)
        is_known = to_m - from_m < bare_m or is_bend[between].any()
        if near[n] and near[n + 1] and to_m > from_m + 1 and is_known:
            points_deg = np.vstack([feet_deg[n], shape_deg[between], feet_deg[n + 1]])
            yield Section(halts[n].station_id, halts[n + 1].station_id, points_deg)


def _merged(sections: list[Section]) -> Iterator[Section]:
    """What each adds to those before it. The ground that is taken is kept as a set of cubes."""
    taken: set[int] = set()
    around = _cubes(np.array(list(itertools.product((-1, 0, 1), repeat=3))))
    joined: set[frozenset[str]] = set()
    for section in sections:
        lat_deg, lon_deg = section.points_deg.T
        along_m = np.r_[0, np.cumsum(WGS84.line_lengths(lon_deg, lat_deg))]
        marks_m = np.linspace(0, along_m[-1], math.ceil(along_m[-1] / TOGETHER_M) + 1)
        samples_deg = np.column_stack([np.interp(marks_m, along_m, a) for a in (lat_deg, lon_deg)])
        cubes = _cubes(earth.ecef_m(samples_deg[:, 0], samples_deg[:, 1], 0.0) // TOGETHER_M)
        is_new = np.array([cube not in taken for cube in cubes.tolist()])
        is_new[is_new] = list(map(taken.isdisjoint, (cubes[is_new, None] + around).tolist()))
        ends = frozenset((section.from_station, section.to_station))
        shortest_m = SHORTEST_M if ends in joined else min(SHORTEST_M, along_m[-1] / 3)
        for first, after in np.flatnonzero(np.diff(np.r_[0, is_new, 0])).reshape(-1, 2):
            # It is drawn on to where it meets the track that it leaves.
            a, b = max(first - 3, 0), min(after + 2, len(marks_m) - 1)
            if (after - first) * TOGETHER_M >= shortest_m:
                inside = section.points_deg[(marks_m[a] < along_m) & (along_m < marks_m[b])]
                line = shapely.LineString([samples_deg[a], *inside, samples_deg[b]])
                yield replace(
                    section, points_deg=shapely.get_coordinates(line.simplify(_THINNED_DEG))
                )
                taken.update(cubes[first:after].tolist())
        joined.add(ends)


def _cubes(corners: np.ndarray) -> Ints:
    return corners.astype(np.int64) @ np.array([1 << 42, 1 << 21, 1])


def _with_shortcuts(straight: list[Section], shaped: list[Section]) -> Iterator[Section]:
    ways_m: dict[str, dict[str, float]] = defaultdict(dict)

    def add(section: Section) -> None:
        a, b = section.from_station, section.to_station
        ways_m[a][b] = ways_m[b][a] = section.length_m

    for section in shaped:
        add(section)
    for section in straight:
        if _is_joined(ways_m, section.from_station, section.to_station, EXPRESS * section.length_m):
            yield replace(section, is_shortcut=True)
        else:
            add(section)
            yield section


def _is_joined(
    ways_m: Mapping[str, Mapping[str, float]], start: str, end: str, within_m: float
) -> bool:
    queue, done = [(0.0, start)], set()
    while queue:
        so_far_m, here = heapq.heappop(queue)
        if here == end:
            return True
        if here not in done:
            done.add(here)
            for other, length_m in ways_m[here].items():
                if so_far_m + length_m <= within_m:
                    heapq.heappush(queue, (so_far_m + length_m, other))
    return False
