from datetime import date
from typing import Annotated

from django.http import HttpRequest
from django.views.decorators.gzip import gzip_page
from ninja import Field, Router, Schema
from ninja.decorators import decorate_view
from ninja.errors import HttpError
from ninja.pagination import paginate

from detectors.delays.outlook import Outlook, StopForecast
from detectors.delays.runs import Run
from detectors.delays.situation import added_by_hold
from railweb.core import clock
from railweb.core.paging import Paged
from railweb.delays import alerts, diagram, rows, schematics
from railweb.delays.accuracy import Accuracy, accuracies
from railweb.delays.board import all_outlooks
from railweb.delays.both_ways import both_ways
from railweb.delays.deciding import api as deciding
from railweb.delays.journey import Journey, journey
from railweb.delays.matching import api as matching
from railweb.network.timetable import current_plan

router = Router()
router.add_router("", matching.router)
router.add_router("", deciding.router)

Minutes = Annotated[int, Field(ge=1, le=6 * 60)]


class TripStopForecast(rows.StopForecast):
    trip_id: str
    service_date: date
    basis: str
    announced: bool = False
    name: str = ""


class KnockOn(Schema):
    id: str
    trip_id: str
    most_s: int
    added_s: dict[int, int]  # by stop sequence


@router.get("/forecasts", response=list[TripStopForecast])
@paginate
def forecasts(request: HttpRequest, trip_id: str = "", coming: bool = True) -> Paged:
    """Each running trip, and each of the next two hours, at each stop ahead with an 80 % range.

    With `coming=false`, only the trips that `/trips` lists.
    """
    plan = current_plan()

    def row(trip: Outlook, stop: StopForecast) -> TripStopForecast:
        return TripStopForecast(
            **vars(rows.stop_forecast(stop, plan)),
            name=trip.name or trip.trip_id,
            trip_id=trip.trip_id,
            service_date=date.fromisoformat(trip.service_date),
            basis=trip.basis,
            announced=trip.announced,
        )

    found = all_outlooks(clock.now(), lambda train: coming and trip_id in ("", train.trip_id))
    stops = [(trip, stop) for trip in found if trip_id in ("", trip.trip_id) for stop in trip.ahead]
    return Paged(stops, lambda page: [row(*pair) for pair in page])


@router.get("/forecasts/accuracy", response=list[Accuracy])
@paginate
def accuracy(request: HttpRequest) -> list[Accuracy]:
    """The mean error of the last day's live forecasts, beside that of the delay carried forward."""
    return accuracies(clock.now())


@router.get("/forecasts/what-if", response=list[KnockOn])
@paginate
def what_if(request: HttpRequest, trip_id: str, held_min: Minutes = 5) -> list[KnockOn]:
    """The delay that holding a train would add to it and to others. Nothing is changed."""
    situation = deciding.present_situation()
    held = situation.trains[deciding.train_of(situation, trip_id)]
    added = added_by_hold(situation, (held.service_date, trip_id), 60 * held_min)
    knock_ons = (
        KnockOn(id="/".join(key), trip_id=key[1], most_s=max(stops.values()), added_s=stops)
        for key, stops in added.items()
    )
    return sorted(knock_ons, key=lambda knock_on: (knock_on.trip_id != trip_id, -knock_on.most_s))


@router.get("/trips", response=list[rows.TripRow])
@paginate
def trips(request: HttpRequest) -> list[rows.TripRow]:
    """The running trips, the next trips of their vehicles, and coming trips that are held up."""
    return rows.trip_rows(clock.now())


@router.get("/trips/journey", response=Journey)
def trip_journey(request: HttpRequest, trip_id: str) -> Journey:
    """A trip's planned, actual and forecast times at each stop."""
    if not (found := journey(trip_id, clock.now())):
        raise HttpError(404, "no such trip runs around now")
    return found


@router.get("/trips/absent", response=list[rows.AbsentRow])
@paginate
def absent_trips(request: HttpRequest) -> list[rows.AbsentRow]:
    """Timetabled trips that are cancelled, or that have not shown up."""
    return rows.absent_rows(clock.now())


@router.get("/trips/unknown", response=list[rows.UnknownRow])
@paginate
def unknown_trips(request: HttpRequest) -> list[rows.UnknownRow]:
    """Trips that should be running, and whose delay is not known."""
    return rows.unknown_rows(clock.now())


@router.get("/alerts", response=list[alerts.AlertRow])
@paginate
def service_alerts(request: HttpRequest) -> list[alerts.AlertRow]:
    """The operators' service alerts that are in force."""
    return alerts.alert_rows(clock.now())


@router.get("/feeds/live", response=list[alerts.LiveFeedRow])
@paginate
def live_feeds(request: HttpRequest) -> list[alerts.LiveFeedRow]:
    """Each GTFS Realtime or ODPT feed: its cadence, any fault, and what was passed over in it."""
    return alerts.live_feed_rows(clock.now())


@router.get("/schematics", response=list[schematics.Schematic])
@decorate_view(gzip_page)
@paginate
def line_schematics(request: HttpRequest) -> list[schematics.Schematic]:
    """Each line, the busiest first, with its stations laid out."""
    return schematics.schematics(clock.now())


@router.get("/lines", response=list[diagram.Line])
@paginate
def lines(request: HttpRequest, minutes: Minutes = 60) -> list[diagram.Line]:
    """Each route and direction with a trip within `minutes` of now."""
    return diagram.lines(clock.now().timestamp(), 60 * minutes)


@router.get("/lines/diagram", response=diagram.Diagram)
def line_diagram(
    request: HttpRequest,
    route_id: str = "",
    direction_id: str = "",
    minutes: Minutes = 60,
    line_id: str | None = None,
    way: int | None = None,
    trip_id: str = "",
    both: bool = False,
    ahead_min: Minutes | None = None,
) -> diagram.Diagram:
    """Timetable, actual running and forecasts, and each station's delay, `minutes` either way.

    It is of a route and direction, or of a line and one `way` of its schematic, counted from 0.
    With no way, a line is drawn the way that `trip_id` goes, or else `direction_id`.
    With `both`, a line has the trains of both directions, the forecasts of coming trips and its
    single track, and reaches `ahead_min` ahead if that is given.
    """
    now, span_s = clock.now(), 60 * minutes
    if line_id is None:
        return diagram.diagram(route_id, direction_id, now, span_s)

    def is_meant(run: Run) -> bool:
        if trip_id:
            return run.trip_id == trip_id
        return bool(direction_id) and run.direction_id == direction_id

    meant = is_meant if way is None else way
    if both:
        return both_ways(line_id, meant, now, span_s, 60 * (ahead_min or minutes))
    return diagram.line_diagram(line_id, meant, now, span_s)
