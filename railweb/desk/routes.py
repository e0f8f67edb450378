"""Each route's stations in order."""

from collections import defaultdict
from datetime import datetime

from pydantic import BaseModel

from detectors.delays.lines import stop_order
from detectors.delays.runs import EXTRA, Run
from railweb.delays.journal import runs_between
from railweb.delays.schematics import AROUND_S as AROUND_S
from railweb.delays.schematics import StationFinder
from railweb.network.timetable import current_plan


class RouteStop(BaseModel):
    id: str
    name: str
    lat_deg: float | None
    lon_deg: float | None


class Route(BaseModel):
    id: str
    direction_id: str  # the one in which its stops are listed
    stops: list[RouteStop]
    line_id: str = ""
    name: str = ""
    colour: str = ""


def routes(now: datetime) -> list[Route]:
    """Of the trips around now, the busiest first."""
    by_route: dict[str, list[Run]] = defaultdict(list)
    for run in runs_between(now.timestamp() - AROUND_S, now.timestamp() + AROUND_S):
        if len(run.calls) >= 2:
            by_route[run.route_id].append(run)
    return [_route(runs) for runs in sorted(by_route.values(), key=len, reverse=True)]


def _route(runs: list[Run]) -> Route:
    plan, runs = current_plan(), [run for run in runs if run.relation not in EXTRA] or runs
    direction_id, station_of = min(run.direction_id for run in runs), StationFinder(plan)
    one_way = [run.calls for run in runs if run.direction_id == direction_id]
    calls = {station_of(call): call for trip in one_way[::-1] for call in trip}
    stops = [
        RouteStop(
            id=calls[station].stop_id,
            name=calls[station].name,
            lat_deg=plan.stations.places.get(station, (None, None))[0],
            lon_deg=plan.stations.places.get(station, (None, None))[1],
        )
        for station in stop_order(list(map(station_of, trip)) for trip in one_way)
    ]
    line = plan.line_of(runs[0].route_id)
    names = {"line_id": line.id, "name": line.name, "colour": line.colour}
    return Route(id=runs[0].route_id, direction_id=direction_id, stops=stops, **names)
