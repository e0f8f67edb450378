"""A timetable, whichever format it came in."""

import functools
import re
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from detectors.delays.runs import Call, Run, label_of


class Stop(NamedTuple):
    id: str
    name: str
    lat_deg: float | None = None
    lon_deg: float | None = None


class Platform(NamedTuple):
    """What makes a stop part of a station."""

    station_id: str
    code: str = ""


@dataclass
class Route:
    id: str
    short_name: str = ""
    long_name: str = ""
    colour: str = ""  # as #rrggbb
    agency_id: str = ""
    kind: int | None = None  # GTFS's route_type


@dataclass
class Service:
    """The days on which some trips run."""

    weekdays: list[int] = field(default_factory=list)  # Monday is 0
    first: date = date.min
    last: date = date.max
    added: list[date] = field(default_factory=list)
    removed: list[date] = field(default_factory=list)

    def runs_on(self, day: date) -> bool:
        usual = self.first <= day <= self.last and day.weekday() in self.weekdays
        return day in self.added or (usual and day not in self.removed)

    @property
    def bounds(self) -> list[date]:
        """Days among which are the first and the last on which it can run."""
        is_weekly = self.weekdays and self.first <= self.last
        return [*self.added, *([self.first, self.last] if is_weekly else [])]


class PlannedCall(NamedTuple):
    """In seconds of the service day, which may pass 24 hours."""

    sequence: int
    stop_id: str
    arrival_s: int
    departure_s: int


@dataclass
class PlannedTrip:
    trip_id: str
    service_id: str
    zone: str
    route_id: str = ""
    direction_id: str = ""
    block_id: str = ""
    shape_id: str = ""
    calls: list[PlannedCall] = field(default_factory=list)
    number: str = ""
    headsign: str = ""
    by_headway: bool = False  # trains only keep an interval, so none is due at these very times

    def moved(self, shift_s: int) -> "PlannedTrip":
        calls = [PlannedCall(n, stop, a + shift_s, d + shift_s) for n, stop, a, d in self.calls]
        return replace(self, calls=calls)

    def starting_at(self, start_s: int) -> "PlannedTrip":
        """One of its repeats."""
        trip_id = f"{split_start(self.trip_id)[0][:190]}@{clock_of(start_s)}"
        return replace(self.moved(start_s - self.calls[0].departure_s), trip_id=trip_id)

    def on(self, day: date, stop_names: dict[str, str]) -> Run:
        from_s, offset = zero_s(day, self.zone), _noon(day, self.zone).utcoffset() or timedelta()
        calls = [
            Call(n, stop, stop_names.get(stop, ""), from_s + arrival_s, from_s + departure_s)
            for n, stop, arrival_s, departure_s in self.calls
        ]
        names = self.trip_id, self.route_id, self.direction_id, self.block_id
        run = Run(day.isoformat(), *names, offset.total_seconds(), calls)
        origin, end = (calls[0].stop_name, calls[-1].stop_name) if calls else ("", "")
        # Some feeds give where the train is from.
        run.headsign = end if self.headsign in ("", origin) else self.headsign
        run.label = self.number or label_of(run)
        run.relation = "unscheduled" if self.by_headway else "scheduled"
        return run


@functools.lru_cache(256)
def zero_s(day: date, zone: str) -> float:
    """Times count from noon less twelve hours, which is not midnight when the clocks change."""
    return _noon(day, zone).timestamp() - 12 * 3600


def _noon(day: date, zone: str) -> datetime:
    return datetime.combine(day, time(12), ZoneInfo(zone))


@dataclass
class Timetable:
    name: str
    stops: list[Stop] = field(default_factory=list)
    services: dict[str, Service] = field(default_factory=dict)
    trips: list[PlannedTrip] = field(default_factory=list)
    shapes: dict[str, list[tuple[float, float]]] = field(default_factory=dict)  # latitude first
    routes: dict[str, Route] = field(default_factory=dict)
    platforms: dict[str, Platform] = field(default_factory=dict)  # by stop
    agencies: dict[str, str] = field(default_factory=dict)  # names by id
    dates: tuple[date, date] = (date.min, date.max)  # those that it says it is for
    stop_orders: dict[str, list[str]] = field(default_factory=dict)  # by route, where it gives them
    # The routes that were not wanted, such as buses, with their names by id; and their trips.
    other_routes: dict[str, str] = field(default_factory=dict)
    other_trips: set[str] = field(default_factory=set)
    other_stops: int = 0  # at which no trip that was taken calls
    other_tables: list[str] = field(default_factory=list)  # files that are of no use here
    left_out: dict[str, int] = field(default_factory=dict)  # how many faults of each kind

    @property
    def bounds(self) -> list[date]:
        """Days among which are the first and the last on which a trip can run."""
        used = {trip.service_id for trip in self.trips} & self.services.keys()
        return [day for key in used for day in self.services[key].bounds]

    @property
    def span(self) -> tuple[date, date]:
        """The first and last day that it serves."""
        days = self.bounds or self.dates
        first, last = max(min(days), self.dates[0]), min(max(days), self.dates[1])
        return (first, last) if first <= last else (min(days), max(days))


def clock_of(seconds: float) -> str:
    """A time of the service day, as GTFS writes it."""
    whole_s = round(seconds)
    return f"{whole_s // 3600:02}:{whole_s // 60 % 60:02}:{whole_s % 60:02}"


def seconds_of(clock: str) -> int | None:
    found = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", clock, re.ASCII)
    return found and int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def split_start(trip_id: str) -> tuple[str, str]:
    """`TRIP@HH:MM:SS` in its two parts. Any other trip has no start."""
    found = re.fullmatch(r"(.+)@(\d\d:\d\d:\d\d)", trip_id)
    return (found[1], found[2]) if found else (trip_id, "")
