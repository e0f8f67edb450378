"""A timetable, whichever format it came in."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from detectors.delays.runs import Call, Run


class Stop(NamedTuple):
    id: str
    name: str
    lat_deg: float | None = None
    lon_deg: float | None = None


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

    def on(self, day: date, stop_names: dict[str, str]) -> Run:
        # Time zero is noon less twelve hours, which is not midnight when the clocks change.
        noon = datetime.combine(day, time(12), ZoneInfo(self.zone))
        zero_s, offset = noon.timestamp() - 12 * 3600, noon.utcoffset() or timedelta()
        calls = [
            Call(n, stop, stop_names.get(stop, ""), zero_s + arrival_s, zero_s + departure_s)
            for n, stop, arrival_s, departure_s in self.calls
        ]
        names = self.trip_id, self.route_id, self.direction_id, self.block_id
        return Run(day.isoformat(), *names, offset.total_seconds(), calls)


@dataclass
class Timetable:
    name: str
    stops: list[Stop] = field(default_factory=list)
    services: dict[str, Service] = field(default_factory=dict)
    trips: list[PlannedTrip] = field(default_factory=list)
    shapes: dict[str, list[tuple[float, float]]] = field(default_factory=dict)  # latitude first
