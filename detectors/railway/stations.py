"""Stops into stations."""

from collections import defaultdict
from collections.abc import Iterable

from detectors.track.earth import apart_m

SAME_STATION_M = 300.0

# An id, a name, a latitude and a longitude.
Named = tuple[str, str, float | None, float | None]


def is_same_place(one: Named, other: Named) -> bool:
    """By name, if either has no place."""
    if one[2] is None or one[3] is None or other[2] is None or other[3] is None:
        return one[1] == other[1]
    return apart_m(one[2], one[3], other[2], other[3]) <= SAME_STATION_M


def group_by_name(stops: Iterable[Named]) -> dict[str, str]:
    """For stops that name no station: those of one name and place go by the id of the first."""
    firsts: dict[str, list[Named]] = defaultdict(list)
    stations = {}
    for stop in stops:
        if stop[1]:
            namesakes = firsts[stop[1].casefold()]
            first = next((other for other in namesakes[-50:] if is_same_place(stop, other)), stop)
            if first is stop:
                namesakes.append(stop)
            stations[stop[0]] = first[0]
    return stations
