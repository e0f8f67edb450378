from datetime import date, datetime, timedelta

from pydantic import BaseModel

from railweb.core.rows import Row, Topic
from railweb.delays.models import Trip

# A trip with stops ahead counts as running until it has been silent for this long.
LOST_AFTER = timedelta(hours=2)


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
    time: datetime
    last_stop: str
    delay_s: float
    basis: str
    ahead: list[StopForecast]


def trip_rows(now: datetime) -> list[TripRow]:
    running = Trip.objects.filter(last_actual__gt=now - LOST_AFTER, outlook__isnull=False)
    return [
        TripRow(**trip, **trip["outlook"], time=trip["last_actual"])
        for trip in running.order_by("service_date", "trip_id").values()
        if trip["outlook"] and trip["last_actual"]
    ]


TOPICS: dict[str, Topic] = {"trips": trip_rows}
