"""Frames about the running of trips."""

from datetime import date, datetime, timedelta, tzinfo
from typing import Annotated, ClassVar

from msgspec import Meta

from railweb.protocol.base import Data, Name, Text
from railweb.protocol.times import MAX_LEAD, settled

TIMETABLE_LEAD = timedelta(days=400)


class StopEvent(Data):
    """One call of a trip at a stop. With no actual time, it is timetable."""

    kind: ClassVar[str] = "stop_event"

    service_date: date
    trip_id: Name
    stop_sequence: Annotated[int, Meta(ge=0, lt=2**31)]
    stop_id: Name
    route_id: Text = ""
    direction_id: Text = ""
    stop_name: Text = ""
    scheduled_arrival: datetime | None = None
    scheduled_departure: datetime | None = None
    actual_arrival: datetime | None = None
    actual_departure: datetime | None = None

    def settle_times(self, zone: tzinfo, now: datetime) -> None:
        for name, lead in (
            ("scheduled_arrival", TIMETABLE_LEAD),
            ("scheduled_departure", TIMETABLE_LEAD),
            ("actual_arrival", MAX_LEAD),
            ("actual_departure", MAX_LEAD),
        ):
            if time := getattr(self, name):
                setattr(self, name, settled(name, time, zone, now, lead))


KINDS: tuple[type[Data], ...] = (StopEvent,)
