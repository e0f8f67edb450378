"""The ways through a line that forks. A time-distance chart can follow only one at a time."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from detectors.railway.line_graph import LineGraph

_Step = tuple[str, str]


class Way(NamedTuple):
    stations: list[str]
    via: str | None  # tells it from an earlier way with the same ends


def ways_through(graph: LineGraph, trips: Mapping[tuple[str, ...], int]) -> list[Way]:
    """The fewest that between them have each section in each direction. The busiest is first.

    `trips` counts those of each pattern of calls.
    """
    filled = {p: graph.filled([s for s, _ in itertools.groupby(p)]) for p in trips if p}
    uses = Counter[_Step]()
    for pattern, stations in filled.items():
        uses.update(dict.fromkeys(itertools.pairwise(stations), max(trips[pattern], 1)))
    left, ways = Counter(uses), list[Way]()
    while left:
        stations = max(filled.values(), key=lambda s: sum(left[p] for p in itertools.pairwise(s)))
        stations = _extended(stations, uses, left)
        new = [b for a, b in itertools.pairwise(stations) if left.pop((a, b), 0)]
        has_twin = any(_ends(way.stations) == _ends(stations) for way in ways)
        ways.append(Way(stations, new[(len(new) - 1) // 2] if has_twin else None))
    return ways


def _ends(stations: Sequence[str]) -> _Step:
    return stations[0], stations[-1]


def _extended(stations: list[str], uses: Counter[_Step], left: Counter[_Step]) -> list[str]:
    """On to the ends of the line, where trains of another pattern carry on."""
    way = list(stations)

    def worth(step: _Step) -> tuple[int, int]:
        return left[step], uses[step]

    while way[0] != way[-1] and (on := [s for s in uses if s[0] == way[-1] and s[1] not in way]):
        way.append(max(on, key=worth)[1])
    while way[0] != way[-1] and (on := [s for s in uses if s[1] == way[0] and s[0] not in way]):
        way.insert(0, max(on, key=worth)[0])
    return way


def stretch_on(way: Sequence[str], calls: Sequence[str]) -> list[int | None]:
    """Each call's place on the way, for the longest stretch in which a trip follows it."""
    best: dict[int, int] = {}
    for first in range(len(calls)):
        if len(calls) - first <= len(best):
            break
        stretch, after = {}, 0
        for n in range(first, len(calls)):
            if n > first and calls[n] == calls[n - 1]:
                after -= 1
            if calls[n] not in way[after:]:
                break
            stretch[n] = way.index(calls[n], after)
            after = stretch[n] + 1
        best = max(best, stretch, key=len)
    return [best.get(n) for n in range(len(calls))]
