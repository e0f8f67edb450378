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
