"""Which stations of a line are neighbours, from trips that each call at only some of them."""

import itertools
import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence

from detectors.track.earth import apart_m

# As multiples of the straight distance between two stations.
ON_THE_WAY = 1.25  # by way of a third, for that to lie between them
LONG_WAY_ROUND = 2.0  # by way of others, for a train that skips those to have a line of its own

Places = Mapping[str, tuple[float, float]]  # latitude and longitude, of the stations that have them


class LineGraph:
    """Patterns are laid in one by one, the longest first. An express adds no way of its own."""

    def __init__(self, patterns: Iterable[Sequence[str]], places: Places) -> None:
        self.places = places
        self.neighbours: dict[str, list[str]] = {}
        distinct = dict.fromkeys(tuple(s for s, _ in itertools.groupby(p)) for p in patterns)
        self.patterns = sorted(filter(None, distinct), key=lambda pattern: -len(set(pattern)))
        waiting = list(self.patterns)
        while waiting:
            joined = (p for p in waiting if not self.neighbours.keys().isdisjoint(p))
            waiting.remove(pattern := next(joined, waiting[0]))
            self._add(pattern)

    @property
    def sections(self) -> list[tuple[str, str]]:
        return [(a, b) for a, others in self.neighbours.items() for b in others if a < b]

    def filled(self, pattern: Sequence[str]) -> list[str]:
        """With the stations that it passes."""
        way = list(pattern[:1])
        for here, there in itertools.pairwise(pattern):
            way += (self.way(here, there, set(pattern)) or self.way(here, there) or [here, there])[
                1:
            ]
        return way

    def way(self, start: str, end: str, avoiding: Collection[str] = ()) -> list[str] | None:
        """The one with the fewest stations."""
        before, queue = {start: start}, deque([start])
        while queue and end not in before:
            for other in self.neighbours.get(here := queue.popleft(), ()):
                if other not in before and (other == end or other not in avoiding):
                    before[other] = here
                    queue.append(other)
        if end not in before:
            return None
        way = [end]
        while way[-1] != start:
            way.append(before[way[-1]])
        return way[::-1]

    def _add(self, pattern: Sequence[str]) -> None:
        first = next((n for n, station in enumerate(pattern) if station in self.neighbours), 0)
        called, added = set(pattern), {pattern[first]} - self.neighbours.keys()
        self.neighbours.setdefault(pattern[first], [])
        for outward in (pattern[first:], pattern[first::-1]):
            for n, (here, there) in enumerate(itertools.pairwise(outward)):
                if there in self.neighbours:
                    way = self.way(here, there, called)
                    if way is None or self._detour(way) > LONG_WAY_ROUND:
                        self._join(here, there)
                    continue
                known = (s for s in outward[n + 2 :] if s in self.neighbours)
                self._place(there, here, next(known, None), called, added)
                added.add(there)

    def _place(
        self, new: str, after: str, before: str | None, called: set[str], added: set[str]
    ) -> None:
        """Between two neighbours if it lies on their way, or else at the end of a new branch."""
        reached = self._reached(after, called)
        sections = [(a, b) for a in reached for b in self.neighbours[a] if b not in reached[a]]
        fitting = [
            (detour, a, b)
            for a, b in sections
            if b not in added and (detour := self._detour([a, new, b])) < ON_THE_WAY
        ]
        if new not in self.places and before in self.neighbours[after] and before not in added:
            fitting.append((1, after, before))
        if fitting:
            _, a, b = min(fitting)
            self.neighbours[a].remove(b)
            self.neighbours[b].remove(a)
            self._join(new, b)
        else:
            # An express may pass some stations before its branch leaves the line.
            forks = [s for s in reached if self._detour([*reached[s], new]) < ON_THE_WAY]
            a = min(forks, key=lambda station: self._apart_m(station, new), default=after)
        self._join(a, new)

    def _reached(self, start: str, called: set[str]) -> dict[str, list[str]]:
        """The way to each station that a train can get to from there with no other call."""
        ways, queue = {start: [start]}, deque([start])
        while queue:
            for other in self.neighbours[here := queue.popleft()]:
                if other not in ways and other not in called:
                    ways[other] = [*ways[here], other]
                    queue.append(other)
        return ways

    def _join(self, one: str, other: str) -> None:
        if other not in self.neighbours.setdefault(one, []):
            self.neighbours[one].append(other)
            self.neighbours.setdefault(other, []).append(one)

    def _detour(self, way: Sequence[str]) -> float:
        """NaN if a station has no place."""
        length_m = sum(itertools.starmap(self._apart_m, itertools.pairwise(way)))
        return length_m / (self._apart_m(way[0], way[-1]) or 1)

    def _apart_m(self, one: str, other: str) -> float:
        if one in self.places and other in self.places:
            return apart_m(*self.places[one], *self.places[other])
        return math.nan
