"""Frames about the running of trips."""

from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Annotated, Any, ClassVar

from msgspec import Meta, Struct, field

from detectors.delays.runs import Call, Run
from railweb.protocol.base import Data, Name, Text
from railweb.protocol.times import MAX_LEAD, settled

TIMETABLE_LEAD = timedelta(days=400)
TIMES = ("scheduled_arrival", "scheduled_departure", "actual_arrival", "actual_departure")
ENTITIES_A_PART = 100
MAX_UNREADABLE = 10**6

Prose = Annotated[str, Meta(max_length=4000, pattern=r"\A[^\x00]*\Z")]
Texts = Prose | dict[Text, Prose]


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


class FeedAnswer(Data, kw_only=True):
    """A live feed's answer, or a part of a long one."""

    feed: Text = ""  # tells it from the source's other feeds
    every_s: Annotated[float, Meta(gt=0, le=86_400)] | None = None  # how often it is polled
    more: bool = False  # whether further parts follow

    def has_all(self, entities: int) -> bool:
        """An agent that names no feed does not say when more follows."""
        return not self.more and (bool(self.feed) or entities != ENTITIES_A_PART)


class GtfsRealtime(FeedAnswer):
    """A FeedMessage of trip updates, vehicle positions or alerts, as it was fetched."""

    kind: ClassVar[str] = "gtfs_rt"

    message: bytes
    timetable: Text = ""  # the name of the one whose ids it uses

    def settle_times(self, zone: tzinfo, now: datetime) -> None:
        self.parsed()

    def parsed(self) -> Any:
        """Raises ValueError."""
        from railweb.protocol.feed_message import parse_feed

        return parse_feed(self.message)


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
    valid: datetime | None = field(name="dct:valid", default=None)


class OdptNotice(Struct, omit_defaults=True):
    """An `odpt:TrainInformation`. Its texts are in Japanese, or by language."""

    railway: Text | None = field(name="odpt:railway", default=None)
    status: Texts | None = field(name="odpt:trainInformationStatus", default=None)
    text: Texts | None = field(name="odpt:trainInformationText", default=None)
    valid: datetime | None = field(name="dct:valid", default=None)


class Odpt(FeedAnswer):
    kind: ClassVar[str] = "odpt"

    trains: list[OdptTrain]
    notices: list[OdptNotice] = []
    unreadable: Annotated[int, Meta(ge=0, le=MAX_UNREADABLE)] = 0  # objects that were left out

    def settle_times(self, zone: tzinfo, now: datetime) -> None:
        """A train whose times cannot be is left out and counted, unless all are."""

        def expiry(time: datetime | None) -> datetime | None:
            return time and settled("dct:valid", time, zone, now, 100 * TIMETABLE_LEAD)

        trains, errors = [], []
        for train in self.trains:
            try:
                train.date = train.date and settled("dc:date", train.date, zone, now)
                train.valid = expiry(train.valid)
                trains.append(train)
            except ValueError as error:
                errors.append(error)
        if errors and not trains:
            raise errors[0]
        self.trains, self.unreadable = trains, min(self.unreadable + len(errors), MAX_UNREADABLE)
        for notice in self.notices:
            notice.valid = expiry(notice.valid)


KINDS: tuple[type[Data], ...] = (StopEvent, GtfsRealtime, Odpt)
