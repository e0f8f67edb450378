"""ODPT's railways, stations and train timetables, and Mini Tokyo 3D's short form of the last."""

import functools
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct, field

from detectors.errors import InputError
from railweb.formats.documents import checked
from railweb.formats.files import File, open_bytes, read_document
from railweb.formats.omissions import Omissions
from railweb.formats.timetable import PlannedCall, PlannedTrip, Route, Service, Stop, Timetable
from railweb.protocol.base import Latitude, Longitude, Name, Text

ZONE = "Asia/Tokyo"
DAY_STARTS_S = 3 * 3600  # a time before this belongs to the day before
HOLIDAY_YEARS = range(-2, 6)
LEFT_OUT = "Objects left out"
# A calendar's days of the week, and whether it runs on a public holiday.
CALENDARS = {
    "Weekday": ([0, 1, 2, 3, 4], False),
    "Monday": ([0], False),
    "Tuesday": ([1], False),
    "Wednesday": ([2], False),
    "Thursday": ([3], False),
    "Friday": ([4], False),
    "Saturday": ([5], False),
    "Sunday": ([6], False),
    "Holiday": ([6], True),
    "SaturdayHoliday": ([5, 6], True),
    "Everyday": (list(range(7)), True),
}
_MARKS = (
    b"odpt:TrainTimetable",
    b"odpt:stationOrder",
    b'"odpt:Station"',
    b'"odpt:Calendar"',
    b'"tt"',
)

Day = Annotated[str, Meta(pattern=r"^\d{4}-\d\d-\d\d")]  # a time of day may follow
Clock = Annotated[str, Meta(pattern=r"^\d{1,2}:[0-5]\d(:[0-5]\d)?$")]


class _Station(Struct):
    id: Name = field(name="owl:sameAs")
    title: Text = field(name="dc:title", default="")
    titles: dict[str, Text] = field(name="odpt:stationTitle", default_factory=dict)
    lat_deg: Latitude | None = field(name="geo:lat", default=None)
    lon_deg: Longitude | None = field(name="geo:long", default=None)


class _Ordered(Struct):
    station: Name = field(name="odpt:station")
    titles: dict[str, Text] = field(name="odpt:stationTitle", default_factory=dict)


class _Railway(Struct):
    id: Text = field(name="owl:sameAs", default="")
    title: Text = field(name="dc:title", default="")
    titles: dict[str, Text] = field(name="odpt:railwayTitle", default_factory=dict)
    colour: Text | None = field(name="odpt:color", default=None)
    stations: list[_Ordered] = field(name="odpt:stationOrder", default_factory=list)


class _Calendar(Struct):
    id: Name = field(name="owl:sameAs")
    days: list[date] = field(name="odpt:day", default_factory=list)


class _Call(Struct):
    arrival: Clock | None = field(name="odpt:arrivalTime", default=None)
    departure: Clock | None = field(name="odpt:departureTime", default=None)
    arrives_at: Name | None = field(name="odpt:arrivalStation", default=None)
    departs_from: Name | None = field(name="odpt:departureStation", default=None)


class _Train(Struct):
    railway: Name = field(name="odpt:railway")
    number: Name = field(name="odpt:trainNumber")
    calendar: Name = field(name="odpt:calendar")
    calls: list[_Call] = field(name="odpt:trainTimetableObject")
    direction: Text | None = field(name="odpt:railDirection", default=None)
    bound_for: list[Name] | Name | None = field(name="odpt:destinationStation", default=None)
    issued: Day | None = field(name="dct:issued", default=None)
    valid: Day | None = field(name="dct:valid", default=None)


class _ShortCall(Struct):
    s: Name
    a: Clock | None = None
    d: Clock | None = None


class _ShortTrain(Struct):
    id: Name
    r: Name
    n: Name
    tt: list[_ShortCall]
    d: Text = ""
    ds: list[Name] = []


def short(name: str) -> str:
    """`odpt.Station:Toei.Mita.Hakusan` as `Toei.Mita.Hakusan`."""
    return re.sub(r"^odpt\.\w+:", "", name)


def trip_id(railway: str, number: str) -> str:
    return f"{short(railway)}.{number}"[:200]


def read_objects(file: File) -> list[dict[str, Any]]:
    try:
        document = msgspec.json.decode(read_document(file))
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{file}: not valid JSON: {error}") from None
    return checked([document] if isinstance(document, dict) else document, list[dict], str(file))


def is_odpt_timetable(file: File) -> bool:
    """By how it begins."""
    with open_bytes(file) as stream:
        start = stream.read(2**14)
    is_json = start.lstrip(b"\xef\xbb\xbf \r\n\t").startswith((b"[", b"{"))
    return is_json and any(mark in start for mark in _MARKS)


def read_odpt(files: Iterable[File]) -> Timetable:
    """An object that cannot be read is left out and named, unless all are."""
    objects, omissions = _Objects(), Omissions()
    for file in files:
        for number, fields in enumerate(read_objects(file), 1):
            try:
                objects.add(fields, f"{file}, object {number}")
            except InputError as error:
                omissions.add(LEFT_OUT, error)
    timetable = objects.timetable(omissions)
    if not (timetable.trips or timetable.stops) and (cause := omissions.first(LEFT_OUT)):
        raise InputError(cause)
    omissions.report()
    timetable.left_out = dict(omissions.counts)
    return timetable


class _Objects:
    """They may come in any order."""

    def __init__(self) -> None:
        self.stops: dict[str, Stop] = {}
        self.railways: list[_Railway] = []
        self.days: dict[str, list[date]] = {}  # of the calendars that list theirs
        self.trains: list[tuple[_Train, str]] = []

    def add(self, fields: dict[str, Any], where: str) -> None:
        fields = {name: value for name, value in fields.items() if value is not None}
        kind = fields.get("@type")
        if kind == "odpt:Station":
            s = checked(fields, _Station, where)
            name = s.title or s.titles.get("ja", "")
            self.stops[short(s.id)] = Stop(short(s.id), name, s.lat_deg, s.lon_deg)
        elif kind == "odpt:Railway":
            self.railways.append(railway := checked(fields, _Railway, where))
            for o in railway.stations:
                self.stops.setdefault(id := short(o.station), Stop(id, o.titles.get("ja", "")))
        elif kind == "odpt:Calendar":
            if (calendar := checked(fields, _Calendar, where)).days:
                self.days[short(calendar.id)] = calendar.days
        elif kind == "odpt:TrainTimetable" or "tt" in fields:
            train = checked(fields, _Train, where) if kind else _lengthened(fields, where)
            self.trains.append((train, where))
        else:
            known = "Railway, Station, Calendar or TrainTimetable"
            raise InputError(f"{where}: {kind!s:.80} is not a {known}")

    def timetable(self, omissions: Omissions) -> Timetable:
        timetable = Timetable("ODPT", list(self.stops.values()))
        for railway in (railway for railway in self.railways if railway.id):
            id, name = short(railway.id), railway.title or railway.titles.get("ja", "")
            colour = re.fullmatch("#[0-9a-f]{6}", (railway.colour or "").lower())
            timetable.routes[id] = Route(id, long_name=name, colour=colour[0] if colour else "")
            timetable.stop_orders[id] = [short(o.station) for o in railway.stations]
        # On a day that has a calendar of its own, a railway's usual trains do not run.
        special: dict[str, set[date]] = {train.railway: set() for train, _ in self.trains}
        for train, _ in self.trains:
            special[train.railway].update(self.days.get(short(train.calendar), ()))
        trips: dict[tuple[str, str], PlannedTrip] = {}
        for train, where in self.trains:
            try:
                key, service = self._service(train, special[train.railway])
                trip = self._trip(train, key)
            except ValueError as error:
                omissions.add(LEFT_OUT, f"{where}: {error}")
                continue
            if (earlier := trips.get((trip.trip_id, key), trip)).calls != trip.calls:
                cause = (
                    f"train {earlier.number} is given again for the same days; this one is taken"
                )
                omissions.add(LEFT_OUT, f"{where}: {cause}")
            trips[trip.trip_id, key], timetable.services[key] = trip, service
        timetable.trips = list(trips.values())
        return timetable

    def _service(self, train: _Train, special: set[date]) -> tuple[str, Service]:
        key = calendar = short(train.calendar)
        if calendar in self.days:
            usual, special = Service(added=self.days[calendar]), set()
        elif calendar in CALENDARS:
            usual = _usual_service(calendar)
        else:
            raise ValueError(
                f"the calendar {calendar!r} is not among {', '.join(CALENDARS)}; "
                "give its odpt:Calendar too"
            )
        first = date.fromisoformat(train.issued[:10]) if train.issued else date.min
        last = date.fromisoformat(train.valid[:10]) if train.valid else date.max
        if train.valid and train.valid[10:16] == "T00:00":
            last -= timedelta(days=1)
        if special or train.issued or train.valid:
            key = f"{first} {last} {calendar:.80} {short(train.railway):.80}"
        added = [day for day in usual.added if first <= day <= last and day not in special]
        removed = sorted({*usual.removed, *special})
        return key, replace(usual, first=first, last=last, added=added, removed=removed)

    def _trip(self, train: _Train, service_id: str) -> PlannedTrip:
        calls: list[PlannedCall] = []
        for call in train.calls:
            station, arrival = call.arrives_at or call.departs_from, call.arrival or call.departure
            if station and arrival:
                times_s = _seconds(arrival), _seconds(call.departure or arrival)
                if calls and times_s[0] < calls[-1].departure_s - 43_200:  # on through 03:00
                    times_s = times_s[0] + 86_400, times_s[1] + 86_400
                if calls and calls[-1].stop_id == short(station):  # given as two calls
                    calls[-1] = calls[-1]._replace(departure_s=times_s[1])
                else:
                    calls.append(PlannedCall(len(calls) + 1, short(station), *times_s))
        if len(calls) < 2:
            raise ValueError(f"train {train.number} has under two stops with times")
        ends = [train.bound_for] if isinstance(train.bound_for, str) else train.bound_for or []
        # A through train ends on another railway, whose stations may not be known.
        names = [
            self.stops[e].name if e in self.stops else e.split(".")[-1] for e in map(short, ends)
        ]
        if len(ends) == 1 and short(ends[0]) == calls[-1].stop_id:
            names = []  # it goes by its last stop, whose name may come in another import
        return PlannedTrip(
            *(trip_id(train.railway, train.number), service_id, ZONE, short(train.railway)),
            direction_id=short(train.direction or ""),
            calls=calls,
            number=train.number,
            headsign="・".join(names)[:200],
        )


def _lengthened(fields: dict[str, Any], where: str) -> _Train:
    train = checked(fields, _ShortTrain, where)
    calendar = next((part for part in train.id.split(".") if part in CALENDARS), train.id)
    calls = [_Call(c.a, c.d, c.s) for c in train.tt]
    return _Train(train.r, train.n, calendar, calls, train.d, train.ds)


def _seconds(clock: str) -> int:
    hours, minutes, seconds = [*map(int, clock.split(":")), 0][:3]
    return (hours * 3600 + minutes * 60 + seconds - DAY_STARTS_S) % 86_400 + DAY_STARTS_S


@functools.cache
def _usual_service(calendar: str) -> Service:
    import holidays

    weekdays, on_holidays = CALENDARS[calendar]
    years = [datetime.now(UTC).year + n for n in HOLIDAY_YEARS]
    days = sorted(holidays.country_holidays("JP", years=years))
    return Service(weekdays, added=days) if on_holidays else Service(weekdays, removed=days)
