from datetime import date, datetime

from pydantic import BaseModel

from detectors.delays import outlook
from railweb.core.rows import Row, Topic, instant
from railweb.delays.board import standing


class StopForecast(BaseModel):
    stop_id: str
    stop_name: str
    stop_sequence: int
    scheduled: datetime
    delay_s: float
    low_s: float
    high_s: float


class TripRow(Row):
    trip_id: str
    service_date: date
    route_id: str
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


class AbsentRow(Row):
    trip_id: str
    service_date: date
    route_id: str
    stop_name: str
    due: datetime
    cancelled: bool


def stop_forecast(stop: outlook.StopForecast) -> StopForecast:
    return StopForecast(**vars(stop), scheduled=instant(stop.scheduled_s))


def trip_rows(now: datetime) -> list[TripRow]:
    return [
        TripRow(
            **vars(trip),
            id=f"{trip.service_date}/{trip.trip_id}",
            time=instant(trip.heard_s) if trip.heard_s else None,
            next=stop_forecast(trip.ahead[0]),
            worst=stop_forecast(max(trip.ahead, key=lambda stop: stop.delay_s)),
            last=stop_forecast(trip.ahead[-1]),
        )
        for trip in standing(now).outlooks
    ]


def absent_rows(now: datetime) -> list[AbsentRow]:
    return [
        AbsentRow(**vars(trip), id=f"{trip.service_date}/{trip.trip_id}", due=instant(trip.due_s))
        for trip in standing(now).absent
    ]


TOPICS: dict[str, Topic] = {"trips": trip_rows, "absent_trips": absent_rows}
