from datetime import date, datetime
from typing import Any

from pydantic import BaseModel

from detectors.delays import outlook
from detectors.delays.absence import Unknown
from detectors.railway.names import undated
from railweb.core.rows import Row, Topic, instant
from railweb.delays.alerts import alert_rows
from railweb.delays.board import Absent, standing
from railweb.delays.deciding.advice import suggestion_rows
from railweb.network.timetable import Plan, current_plan


class StopForecast(BaseModel):
    stop_id: str
    stop_name: str
    stop_sequence: int
    scheduled: datetime
    delay_s: float
    low_s: float
    high_s: float
    station_id: str = ""
    platform: str = ""
    assigned_stop_id: str = ""  # the platform that it will use, if that is not `stop_id`


class NamedTrip(Row):
    trip_id: str
    service_date: date
    route_id: str
    name: str = ""  # its train number, or else its time and destination
    headsign: str = ""
    line_id: str = ""
    line: str = ""


class TripRow(NamedTrip):
    direction_id: str
    time: datetime | None  # when it was last heard of
    last_stop: str | None
    delay_s: float
    overdue_s: float
    basis: str
    behind: str | None
    knock_on_s: float
    next: StopForecast
    worst: StopForecast
    last: StopForecast
    announced: bool = False  # the estimate is the operator's
    vehicle: str = ""
    last_station_id: str = ""  # or its first, if it has not started
    unlisted: bool = False  # with no timetable, its delay counts from the first times heard
    presumed: bool = False  # it has not been heard of since it was due at `last_stop`
    behind_name: str = ""
    waits_at: str | None = None  # the station at which it waits longest for `behind`
    waits_why: str | None = None  # follow, merge, overtake, meet or turn_round


class AbsentRow(NamedTrip):
    stop_name: str
    due: datetime
    cancelled: bool


class UnknownRow(NamedTrip):
    reason: str
    time: datetime | None
    last_delay_s: float | None
    source: str = ""  # of its stop events


def stop_forecast(stop: outlook.StopForecast, plan: Plan | None = None) -> StopForecast:
    plan = plan or current_plan()
    platform = plan.stops.get(stop.assigned_stop_id or stop.stop_id)
    return StopForecast(
        **vars(stop),
        scheduled=instant(stop.scheduled_s),
        station_id=plan.stations.of(stop.stop_id),
        platform=platform.platform if platform else "",
    )


def _named(trip: outlook.Outlook | Absent | Unknown, plan: Plan) -> dict[str, Any]:
    line, id = plan.line_of(trip.route_id), f"{trip.service_date}/{trip.trip_id}"
    return vars(trip) | {
        "id": id,
        "name": undated(trip.name or trip.trip_id),
        "line_id": line.id,
        "line": line.name,
    }


def trip_rows(now: datetime) -> list[TripRow]:
    plan = current_plan()
    return [
        TripRow(
            **_named(trip, plan) | {"behind_name": undated(trip.behind_name)},
            time=instant(trip.heard_s) if trip.heard_s else None,
            last_station_id=plan.stations.of(trip.last_stop_id),
            next=stop_forecast(trip.ahead[0], plan),
            worst=stop_forecast(max(trip.ahead, key=lambda stop: stop.delay_s), plan),
            last=stop_forecast(trip.ahead[-1], plan),
        )
        for trip in standing(now).outlooks
    ]


def absent_rows(now: datetime) -> list[AbsentRow]:
    plan = current_plan()
    return [AbsentRow(**_named(t, plan), due=instant(t.due_s)) for t in standing(now).absent]


def unknown_rows(now: datetime) -> list[UnknownRow]:
    plan = current_plan()
    return [
        UnknownRow(**_named(trip, plan), time=instant(trip.heard_s) if trip.heard_s else None)
        for trip in standing(now).unknown
    ]


TOPICS: dict[str, Topic] = {
    "trips": trip_rows,
    "absent_trips": absent_rows,
    "unknown_trips": unknown_rows,
    "alerts": alert_rows,
    "suggestions": suggestion_rows,
}
