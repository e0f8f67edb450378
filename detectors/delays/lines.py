"""The order of stops along a line, from trips that each call at only some of them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

Stop = TypeVar("Stop", bound=Hashable)


def stop_order(trips: Iterable[Sequence[Stop]]) -> list[Stop]:
    """The longest pattern is the spine. A stop that it lacks goes in beside its neighbours."""
    patterns, order = Counter(map(tuple, trips)), list[Stop]()
    for pattern in sorted(patterns, key=lambda pattern: (-len(pattern), -patterns[pattern])):
        place = next((order.index(stop) for stop in pattern if stop in order), len(order))
        for stop in pattern:
            if stop not in order:
                order.insert(place, stop)
            place = order.index(stop) + 1
    return order


def order_with_loops(trips: Iterable[Sequence[Stop]]) -> list[Stop]:
    """The same, but a stop that the longest trip comes back to is there each time."""
    patterns = sorted(map(tuple, trips), key=len, reverse=True)
    spine = patterns[0] if patterns else ()
    visits = (list(zip(pattern, places_in(spine, pattern), strict=True)) for pattern in patterns)
    return [stop for stop, _ in stop_order(visits)]


def places_in(order: Sequence[Stop], trip: Sequence[Stop]) -> list[int | None]:
    """For each of the trip's stops: its next place in that order, or else its first, if any."""
    places: list[int | None] = []
    after = 0
    for stop in trip:
        start = after if stop in order[after:] else 0
        places.append(order.index(stop, start) if stop in order else None)
        after = after if (place := places[-1]) is None else place + 1
    return places
