"""Each route's stops in order, for the schematic and for filtering by line."""

from collections import defaultdict
from datetime import datetime

from pydantic import BaseModel

from detectors.delays.lines import stop_order
from detectors.delays.runs import Run
from railweb.delays.journal import runs_between
from railweb.network.timetable import current_plan

AROUND_S = 6 * 3600


class RouteStop(BaseModel):
    id: str
    name: str
    lat_deg: float | None
    lon_deg: float | None


class Route(BaseModel):
    id: str
    direction_id: str  # the one in which its stops are listed
    stops: list[RouteStop]


def routes(now: datetime) -> list[Route]:
    """Of the trips around now, the busiest first."""
    by_route: dict[str, list[Run]] = defaultdict(list)
    for run in runs_between(now.timestamp() - AROUND_S, now.timestamp() + AROUND_S):
        if len(run.calls) >= 2:
            by_route[run.route_id].append(run)
    return [_route(runs) for runs in sorted(by_route.values(), key=len, reverse=True)]


def _route(runs: list[Run]) -> Route:
    direction_id, places = min(run.direction_id for run in runs), current_plan().stops
    one_way = [run.calls for run in runs if run.direction_id == direction_id]
    names = {call.stop_id: call.name for calls in one_way for call in calls}
    stops = [
        RouteStop(
            id=id,
            name=names[id],
            lat_deg=places[id].lat_deg if id in places else None,
            lon_deg=places[id].lon_deg if id in places else None,
        )
        for id in stop_order([call.stop_id for call in calls] for calls in one_way)
    ]
    return Route(id=runs[0].route_id, direction_id=direction_id, stops=stops)
