"""What is known of a timetable without reading its trips."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from detectors.arrays import Ints
from detectors.delays.keyed import key_of, places
from railweb.formats.timetable import PlannedTrip, Platform, Route, Stop


class Pattern(NamedTuple):
    """The trips that call at the same stops."""

    route_id: str
    stop_ids: tuple[str, ...]
    shape_id: str = ""
    trips: int = 0


@dataclass(frozen=True)
class Outline:
    patterns: list[Pattern] = field(default_factory=list)
    # What was left out on purpose, so that a live feed does not bring it back.
    other_routes: frozenset[str] = frozenset()
    other_trips: Ints = field(default_factory=lambda: keys_of([]))  # there may be a million
    # As this edition has them, since a later one may use their ids for others.
    stops: list[Stop] = field(default_factory=list)
    platforms: dict[str, Platform] = field(default_factory=dict)
    routes: list[Route] = field(default_factory=list)

    def has_left_out(self, route_id: str, trip_id: str) -> bool:
        return route_id in self.other_routes or places(self.other_trips, keys_of([trip_id]))[0] >= 0


def keys_of(ids: Iterable[str]) -> Ints:
    return np.sort(np.array([key_of(id) for id in ids], np.int64))


def patterns_of(trips: Iterable[PlannedTrip]) -> Sequence[Pattern]:
    """The busiest first."""
    counts = Counter((t.route_id, tuple(c.stop_id for c in t.calls), t.shape_id) for t in trips)
    return [Pattern(*pattern, trips=count) for pattern, count in counts.most_common()]
