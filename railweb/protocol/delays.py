"""Frames about the running of trips."""

from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Annotated, Any, ClassVar

from msgspec import Meta, Struct, field

from detectors.delays.runs import Call, Run
from railweb.protocol.base import Data, Name, Text
from railweb.protocol.times import MAX_LEAD, settled

TIMETABLE_LEAD = timedelta(days=400)
TIMES = ("scheduled_arrival", "scheduled_departure", "actual_arrival", "actual_departure")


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
    block_id: Text = ""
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

    @classmethod
    def timetable_of(cls, run: Run) -> list["StopEvent"]:
        def time(time_s: float | None) -> datetime | None:
            return datetime.fromtimestamp(time_s, UTC) if time_s else None

        return [
            cls(
                *(date.fromisoformat(run.service_date), run.trip_id, call.sequence, call.stop_id),
                *(run.route_id, run.direction_id, call.stop_name, run.block_id),
                *(time(call.scheduled_arrival_s), time(call.scheduled_departure_s)),
            )
            for call in run.calls
        ]

    def tell(self, run: Run, time_s: float, zone: tzinfo) -> None:
        """Add what this says to its run. `zone` gives the local hour of times that are in UTC."""
        times = [getattr(self, name) for name in TIMES]
        if not run.calls and (first := next(filter(None, times), None)):
            offset = first.utcoffset() or first.astimezone(zone).utcoffset() or timedelta()
            run.utc_offset_s = offset.total_seconds()
        run.route_id = self.route_id or run.route_id
        run.direction_id = self.direction_id or run.direction_id
        run.block_id = self.block_id or run.block_id
        a, b, c, d = (time.timestamp() if time else None for time in times)
        run.state(Call(self.stop_sequence, self.stop_id, self.stop_name, a, b, c, d), time_s)


class GtfsRealtime(Data):
    """A FeedMessage of trip updates, vehicle positions or both, as it was fetched."""

    kind: ClassVar[str] = "gtfs_rt"

    message: bytes

    def settle_times(self, zone: tzinfo, now: datetime) -> None:
        self.parsed()

    def parsed(self) -> Any:
        """Raises ValueError."""
        from google.protobuf.message import DecodeError
        from google.transit.gtfs_realtime_pb2 import FeedMessage

        try:
            feed = FeedMessage.FromString(self.message)
        except DecodeError:
            feed = None
        if feed is None or not feed.HasField("header"):
            raise ValueError("the message is not GTFS Realtime")
        return feed


class OdptTrain(Struct, omit_defaults=True):
    """An `odpt:Train`. With no `to_station`, it stands at `from_station`."""

    railway: Name = field(name="odpt:railway")
    number: Name = field(name="odpt:trainNumber")
    date: datetime | None = field(name="dc:date", default=None)
    direction: Text | None = field(name="odpt:railDirection", default=None)
    from_station: Text | None = field(name="odpt:fromStation", default=None)
    to_station: Text | None = field(name="odpt:toStation", default=None)
    delay_s: Annotated[float, Meta(ge=-86_400, le=86_400)] | None = field(
        name="odpt:delay", default=None
    )


class Odpt(Data):
    kind: ClassVar[str] = "odpt"

    trains: list[OdptTrain]

    def settle_times(self, zone: tzinfo, now: datetime) -> None:
        for train in self.trains:
            train.date = train.date and settled("dc:date", train.date, zone, now)


KINDS: tuple[type[Data], ...] = (StopEvent, GtfsRealtime, Odpt)
