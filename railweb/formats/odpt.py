"""ODPT's railways, stations and train timetables, and Mini Tokyo 3D's short form of the last."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct, field

from detectors.errors import InputError
from railweb.formats.documents import checked
from railweb.formats.files import File, read_document
from railweb.formats.timetable import PlannedCall, PlannedTrip, Service, Stop, Timetable
from railweb.protocol.base import Latitude, Longitude, Name, Text

ZONE = "Asia/Tokyo"
DAY_STARTS_S = 3 * 3600  # a time before this belongs to the day before
HOLIDAY_YEARS = range(-2, 6)
# A calendar's days of the week, and whether it runs on a public holiday.
CALENDARS = {
    "Weekday": ([0, 1, 2, 3, 4], False),
    "Saturday": ([5], False),
    "Sunday": ([6], False),
    "Holiday": ([6], True),
    "SaturdayHoliday": ([5, 6], True),
    "Everyday": (list(range(7)), True),
}

Clock = Annotated[str, Meta(pattern=r"^\d{1,2}:[0-5]\d(:[0-5]\d)?$")]


class _Station(Struct):
    id: Name = field(name="owl:sameAs")
    title: Text = field(name="dc:title", default="")
    lat_deg: Latitude | None = field(name="geo:lat", default=None)
    lon_deg: Longitude | None = field(name="geo:long", default=None)


class _Ordered(Struct):
    station: Name = field(name="odpt:station")
    titles: dict[str, Text] = field(name="odpt:stationTitle", default_factory=dict)


class _Railway(Struct):
    stations: list[_Ordered] = field(name="odpt:stationOrder", default_factory=list)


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
    direction: Text = field(name="odpt:railDirection", default="")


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


def read_odpt(files: Iterable[File]) -> Timetable:
    timetable, stops = Timetable("ODPT"), dict[str, Stop]()
    for file in files:
        for number, fields in enumerate(read_objects(file), 1):
            where, kind = f"{file}, object {number}", fields.get("@type")
            if kind == "odpt:Station":
                s = checked(fields, _Station, where)
                stops[short(s.id)] = Stop(short(s.id), s.title, s.lat_deg, s.lon_deg)
            elif kind == "odpt:Railway":
                for o in checked(fields, _Railway, where).stations:
                    stops.setdefault(id := short(o.station), Stop(id, o.titles.get("ja", "")))
            elif kind == "odpt:TrainTimetable" or "tt" in fields:
                train = checked(fields, _Train, where) if kind else _lengthened(fields, where)
                timetable.trips.append(_trip(train, where))
            else:
                raise InputError(
                    f"{where}: {kind!s:.80} is not a Railway, Station or TrainTimetable"
                )
    timetable.stops = list(stops.values())
    timetable.trips = [trip for trip in timetable.trips if len(trip.calls) >= 2]
    timetable.services = {name: _service(name) for name in {t.service_id for t in timetable.trips}}
    return timetable


def _lengthened(fields: dict[str, Any], where: str) -> _Train:
    train = checked(fields, _ShortTrain, where)
    calendar = next((part for part in train.id.split(".") if part in CALENDARS), train.id)
    return _Train(train.r, train.n, calendar, [_Call(c.a, c.d, c.s) for c in train.tt], train.d)


def _trip(train: _Train, where: str) -> PlannedTrip:
    if (calendar := short(train.calendar)) not in CALENDARS:
        raise InputError(f"{where}: the calendar {calendar!r} is not among {', '.join(CALENDARS)}")
    calls: list[PlannedCall] = []
    for call in train.calls:
        station, arrival = call.arrives_at or call.departs_from, call.arrival or call.departure
        if station and arrival:
            times_s = _seconds(arrival), _seconds(call.departure or arrival)
            if calls and calls[-1].stop_id == short(station):  # arrival and departure given apart
                calls[-1] = calls[-1]._replace(departure_s=times_s[1])
            else:
                calls.append(PlannedCall(len(calls) + 1, short(station), *times_s))
    names = trip_id(train.railway, train.number), calendar, ZONE
    return PlannedTrip(*names, short(train.railway), short(train.direction), calls=calls)


def _seconds(clock: str) -> int:
    hours, minutes, seconds = [*map(int, clock.split(":")), 0][:3]
    return (hours * 3600 + minutes * 60 + seconds - DAY_STARTS_S) % 86_400 + DAY_STARTS_S


def _service(calendar: str) -> Service:
    import holidays

    weekdays, on_holidays = CALENDARS[calendar]
    years = [datetime.now(UTC).year + n for n in HOLIDAY_YEARS]
    days = sorted(holidays.country_holidays("JP", years=years))
    return Service(weekdays, added=days) if on_holidays else Service(weekdays, removed=days)
