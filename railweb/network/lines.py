"""Lines, as people know them. A feed may have a route for each direction and each short working."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from railweb.network.models import Route
from railweb.network.outline import Pattern
from railweb.network.stations import Stations


@dataclass(frozen=True)
class Line:
    id: str  # that of one of its routes
    name: str
    route_ids: tuple[str, ...]
    description: str = ""
    colour: str = ""
    agency: str = ""


def lines_by_route(
    routes: Mapping[str, Route], patterns: Iterable[Pattern], stations: Stations
) -> dict[str, Line]:
    """Namesakes that never meet, as two cities' S1 in a national feed, stay apart."""
    served: dict[str, set[str]] = defaultdict(set)
    for pattern in patterns:
        served[pattern.route_id].update(map(stations.of, pattern.stop_ids))
    namesakes: dict[tuple[str, ...], list[tuple[list[Route], set[str]]]] = defaultdict(list)
    for id, own in served.items():
        route = routes.get(id) or Route(id=id)
        groups, members = namesakes[route.timetable, route.agency, str(route)], [route]
        for met in [group for group in groups if not group[1].isdisjoint(own)]:
            groups.remove(met)
            members, own = members + met[0], own | met[1]
        groups.append((members, own))
    lines = (_line(members) for groups in namesakes.values() for members, _ in groups)
    return {route_id: line for line in lines for route_id in line.route_ids}


def _line(routes: list[Route]) -> Line:
    ids = sorted(route.id for route in routes)
    first = min(routes, key=lambda route: (not route.corrected, not route.colour, route.id))
    long_names = {route.long_name for route in routes} - {str(first)}
    description = long_names.pop() if len(long_names) == 1 else ""
    return Line(ids[0], str(first), tuple(ids), description, first.colour.lower(), first.agency)
