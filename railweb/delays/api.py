from datetime import date
from typing import Annotated

from django.http import HttpRequest
from django.utils import timezone
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from railweb.delays import diagram, rows
from railweb.delays.accuracy import Accuracy, accuracies
from railweb.delays.board import moment_at, standing

router = Router()

Minutes = Annotated[int, Field(ge=1, le=6 * 60)]


class TripStopForecast(rows.StopForecast):
    trip_id: str
    service_date: date
    basis: str


class KnockOn(Schema):
    id: str
    trip_id: str
    most_s: int
    added_s: dict[int, int]  # by stop sequence


@router.get("/forecasts", response=list[TripStopForecast])
@paginate
def forecasts(request: HttpRequest, trip_id: str = "") -> list[TripStopForecast]:
    """Each running trip at each stop ahead of it, with an 80 % range."""
    return [
        TripStopForecast(
            **vars(rows.stop_forecast(stop)),
            trip_id=trip.trip_id,
            service_date=date.fromisoformat(trip.service_date),
            basis=trip.basis,
        )
        for trip in standing(timezone.now()).outlooks
        if trip_id in ("", trip.trip_id)
        for stop in trip.ahead
    ]


@router.get("/forecasts/accuracy", response=list[Accuracy])
@paginate
def accuracy(request: HttpRequest) -> list[Accuracy]:
    """The mean error of the last day's live forecasts, beside that of the delay carried forward."""
    return accuracies(timezone.now())


@router.get("/forecasts/what-if", response=list[KnockOn])
@paginate
def what_if(request: HttpRequest, trip_id: str, held_min: Minutes = 5) -> list[KnockOn]:
    """The delay that holding a train would add to it and to others. Nothing is changed."""
    now = timezone.now()
    held = next((trip for trip in standing(now).outlooks if trip.trip_id == trip_id), None)
    if held is None:
        raise HttpError(404, "that trip is not running")
    added = moment_at(now.timestamp()).what_if((held.service_date, trip_id), 60 * held_min)
    knock_ons = (
        KnockOn(id="/".join(key), trip_id=key[1], most_s=max(stops.values()), added_s=stops)
        for key, stops in added.items()
    )
    return sorted(knock_ons, key=lambda knock_on: (knock_on.trip_id != trip_id, -knock_on.most_s))


@router.get("/trips", response=list[rows.TripRow])
@paginate
def trips(request: HttpRequest) -> list[rows.TripRow]:
    """The running trips, and the next trips of their vehicles."""
    return rows.trip_rows(timezone.now())


@router.get("/trips/absent", response=list[rows.AbsentRow])
@paginate
def absent_trips(request: HttpRequest) -> list[rows.AbsentRow]:
    """Timetabled trips that are cancelled, or that have not shown up."""
    return rows.absent_rows(timezone.now())


@router.get("/lines", response=list[diagram.Line])
@paginate
def lines(request: HttpRequest, minutes: Minutes = 60) -> list[diagram.Line]:
    """Each route and direction with a trip within `minutes` of now."""
    return diagram.lines(timezone.now().timestamp(), 60 * minutes)


@router.get("/lines/diagram", response=diagram.Diagram)
def line_diagram(
    request: HttpRequest, route_id: str = "", direction_id: str = "", minutes: Minutes = 60
) -> diagram.Diagram:
    """Timetable, actual running and forecasts, and each station's delay, `minutes` either way."""
    return diagram.diagram(route_id, direction_id, timezone.now(), 60 * minutes)
