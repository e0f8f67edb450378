"""A GTFS feed: a zip, or the folder that it was unpacked into."""

import logging
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.files import File, open_zip
from railweb.formats.tables import Layout, Row, Table
from railweb.formats.timetable import PlannedCall, PlannedTrip, Service, Stop, Timetable

log = logging.getLogger(__name__)

MAX_TRIPS = 200_000
MAX_REPEATED_CALLS = 2_000_000  # those that frequencies stand for
MAX_CALLS = 1000
MAX_HOURS = 72
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DATES, _DEGREES = ("date", "start_date", "end_date"), ("_lat", "_lon")
_BUSES = {3, 11, *range(200, 300), *range(700, 900)}

# A table's name, the columns that it must have, and those that it may have.
Tables = Callable[[str, str, str], Iterator[Row]]


def read_gtfs(feed: Path, dialect: Dialect, routes: Collection[str] = ()) -> Timetable:
    """With no `routes` named, those that are not buses; or all, if there are only buses."""
    if feed.is_dir():
        files = {
            file.stem.lower(): file for file in feed.iterdir() if file.suffix.lower() == ".txt"
        }
        return _read(feed, files, dialect, routes)
    with open_zip(feed) as archive:
        return _read(feed, _members(archive), dialect, routes)


def direction_of(row: Row) -> str:
    """A column of 0 and 1 that has gaps is often exported as 0.0 and 1.0."""
    return row.optional_name("direction_id").removesuffix(".0")


def _read(
    feed: Path, files: Mapping[str, File], dialect: Dialect, routes: Collection[str]
) -> Timetable:
    for name in ("agency", "stops", "routes", "trips", "stop_times"):
        if name not in files:
            raise InputError(f"{feed}: not a GTFS feed, as it has no {name}.txt")

    def rows(name: str, required: str, optional: str) -> Iterator[Row]:
        columns = dict.fromkeys(f"{required} {optional}".split(), ())
        degrees = [column for column in columns if column.endswith(_DEGREES)]
        layout = Layout(columns, [required.split()], _DATES, degrees)
        return iter(Table(files[name], layout, dialect.among(columns)) if name in files else ())

    name, zone = _agency(feed, rows)
    services, stops = _services(rows), _stops(rows)
    trips, others = _trips(rows, zone, _routes(feed, rows, routes), services)
    _add_calls(feed, rows, trips, others, stops)
    planned = [trip for trip in _repeated(rows, trips) if len(trip.calls) >= 2]
    if not planned:
        raise InputError(f"{feed}: no trip has two stops or more")
    served = {call.stop_id for trip in planned for call in trip.calls}
    shapes = _shapes(rows, {trip.shape_id for trip in planned})
    return Timetable(name, [stops[id] for id in sorted(served)], services, planned, shapes)


def _members(archive: zipfile.ZipFile) -> dict[str, File]:
    """Wherever in the archive they are, and whatever the case of their names."""
    deepest_first = sorted(archive.namelist(), key=lambda name: -name.count("/"))
    return {
        PurePosixPath(name.replace("\\", "/")).stem.lower(): zipfile.Path(archive, name)
        for name in deepest_first
        if name.lower().endswith(".txt") and archive.getinfo(name).file_size
    }


def _agency(feed: Path, rows: Tables) -> tuple[str, str]:
    for row in rows("agency", "agency_timezone", "agency_name"):
        try:
            return row.title("agency_name"), ZoneInfo(row.text("agency_timezone")).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise row.error(f"{row.raw('agency_timezone')!r} is not a time zone") from None
    raise InputError(f"{feed}: agency.txt has no rows")


def _routes(feed: Path, rows: Tables, named: Collection[str]) -> dict[str, bool]:
    """Each route, and whether it is wanted."""
    types = {
        row.text("route_id"): row.optional_real("route_type")
        for row in rows("routes", "route_id", "route_type")
    }
    if unknown := set(named) - types.keys():
        raise InputError(f"{feed}: no route {min(unknown)!r} among {', '.join(types)[:300]}")
    wanted = set(named) or {id for id, kind in types.items() if kind not in _BUSES} or set(types)
    return {id: id in wanted for id in types}


def _stops(rows: Tables) -> dict[str, Stop]:
    """A platform takes the name of its station."""
    stops, stations = {}, {}
    for row in rows("stops", "stop_id", "stop_name stop_lat stop_lon parent_station"):
        stations[row.name("stop_id")] = row.optional_text("parent_station")
        is_placed = row.optional_real("stop_lat") or row.optional_real("stop_lon")
        place = row.place("stop_lat", "stop_lon") if is_placed else (None, None)
        stops[row.name("stop_id")] = Stop(row.name("stop_id"), row.title("stop_name"), *place)
    return {id: s._replace(name=stops.get(stations[id], s).name) for id, s in stops.items()}


class _Strays:
    """Rows that name what the feed lacks. Published feeds have some, so they are only reported."""

    def __init__(self) -> None:
        self._first: dict[str, InputError] = {}
        self._counts: Counter[str] = Counter()

    def add(self, row: Row, column: str, table: str) -> None:
        self._first.setdefault(column, row.error(f"{column} {row.raw(column)!r} is not in {table}"))
        self._counts[column] += 1

    def report(self) -> None:
        for column, first in self._first.items():
            log.warning("%s; rows like it count for nothing: %d", first, self._counts[column])


def _trips(
    rows: Tables, zone: str, routes: dict[str, bool], services: Collection[str]
) -> tuple[dict[str, PlannedTrip], set[str]]:
    """Those of the wanted routes, and the ids of the others."""
    trips, others, strays = {}, set(), _Strays()
    for row in rows("trips", "route_id service_id trip_id", "direction_id block_id shape_id"):
        if not routes.get(row.text("route_id")):
            others.add(row.text("trip_id"))
            if row.text("route_id") not in routes:
                strays.add(row, "route_id", "routes.txt")
            continue
        ids = row.name("trip_id"), row.name("service_id"), zone, row.name("route_id")
        more = direction_of(row), row.optional_name("block_id"), row.optional_name("shape_id")
        trips[ids[0]] = PlannedTrip(*ids, *more)
        if ids[1] not in services:
            strays.add(row, "service_id", "calendar.txt or calendar_dates.txt")
        if len(trips) > MAX_TRIPS:
            raise row.error(f"over {MAX_TRIPS} trips; choose some routes with --route")
    strays.report()
    return trips, others


def _add_calls(
    feed: Path,
    rows: Tables,
    trips: dict[str, PlannedTrip],
    others: set[str],
    stops: Collection[str],
) -> None:
    found: dict[str, dict[int, tuple[str, float, float]]] = defaultdict(dict)
    strays = _Strays()
    for row in rows("stop_times", "trip_id stop_id stop_sequence", "arrival_time departure_time"):
        if (trip_id := row.text("trip_id")) in trips:
            if (stop_id := row.text("stop_id")) not in stops:
                raise row.error(f"stop {stop_id!r} is not in stops.txt")
            call = stop_id, _seconds(row, "arrival_time"), _seconds(row, "departure_time")
            if found[trip_id].setdefault(n := row.integer("stop_sequence"), call) != call:
                raise row.error(f"trip {trip_id!r} has another call with stop_sequence {n}")
            if len(found[trip_id]) > MAX_CALLS:
                raise row.error(f"trip {trip_id!r} has over {MAX_CALLS} stops")
        elif trip_id not in others:
            strays.add(row, "trip_id", "trips.txt")
    strays.report()
    for trip_id, calls in found.items():
        sequences = sorted(calls)
        times = np.array([calls[n][1:] for n in sequences])
        times = np.where(np.isnan(times), times[:, ::-1], times)
        if not len(timed := np.flatnonzero(~np.isnan(times[:, 0]))):
            raise InputError(f"{feed}/stop_times.txt: trip {trip_id!r} has no times")
        # Stops with no time are spread evenly between their neighbours.
        spread = np.interp(range(len(times)), timed.repeat(2), times[timed].ravel())
        times = np.where(np.isnan(times), spread[:, None], times).round().astype(int)
        trips[trip_id].calls = [
            PlannedCall(n, calls[n][0], *pair)
            for n, pair in zip(sequences, times.tolist(), strict=True)
        ]


def _seconds(row: Row, column: str) -> float:
    if not (text := row.optional_text(column)):
        return np.nan
    clock = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", text)
    if not clock or int(clock[1]) >= MAX_HOURS:
        raise row.error(f"{column}: {text!r} is not a time such as 25:10:00, under {MAX_HOURS} h")
    return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)


def _repeated(rows: Tables, trips: dict[str, PlannedTrip]) -> list[PlannedTrip]:
    """A trip that is given by its frequency becomes one for each start, as `TRIP@HH:MM:SS`."""
    patterns, copies, count = set(), {}, 0
    for row in rows("frequencies", "trip_id start_time end_time headway_secs", ""):
        if (trip := trips.get(row.text("trip_id"))) is None or not trip.calls:
            continue
        span_s = [_seconds(row, name) for name in ("start_time", "end_time")]
        if np.isnan(span_s).any() or (headway_s := row.integer("headway_secs")) < 30:
            raise row.error("a frequency needs a start, an end and a headway of 30 s or more")
        patterns.add(trip.trip_id)
        starts_s = range(int(span_s[0]), int(span_s[1]), headway_s)
        if (count := count + len(starts_s) * len(trip.calls)) > MAX_REPEATED_CALLS:
            raise row.error(f"over {MAX_REPEATED_CALLS} calls; choose some routes with --route")
        for start_s in starts_s:
            shift_s = start_s - trip.calls[0].departure_s
            calls = [PlannedCall(n, stop, a + shift_s, d + shift_s) for n, stop, a, d in trip.calls]
            name = f"{trip.trip_id}@{start_s // 3600:02}:{start_s // 60 % 60:02}:{start_s % 60:02}"
            copies[name] = replace(trip, trip_id=name, block_id="", calls=calls)
        if len(copies) > MAX_TRIPS:
            raise row.error(f"over {MAX_TRIPS} trips; choose some routes with --route")
    return [*(trip for trip in trips.values() if trip.trip_id not in patterns), *copies.values()]


def _services(rows: Tables) -> dict[str, Service]:
    services: dict[str, Service] = defaultdict(Service)
    for row in rows("calendar", f"service_id start_date end_date {' '.join(WEEKDAYS)}", ""):
        weekdays = [n for n, name in enumerate(WEEKDAYS) if row.integer(name, 0, 1)]
        span = row.date("start_date"), row.date("end_date")
        services[row.name("service_id")] = Service(weekdays, *span)
    folded = {id.casefold() for id in services}
    for row in rows("calendar_dates", "service_id date exception_type", ""):
        if (id := row.name("service_id")) not in services and id.casefold() in folded:
            log.warning("%s", row.error(f"{id!r} is in calendar.txt only in another letter case"))
        service = services[id]
        days = service.added if row.integer("exception_type", 1, 2) == 1 else service.removed
        days.append(row.date("date"))
    return dict(services)


def _shapes(rows: Tables, used: set[str]) -> dict[str, list[tuple[float, float]]]:
    points = defaultdict(list)
    for row in rows("shapes", "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence", ""):
        if row.text("shape_id") in used:
            place = row.place("shape_pt_lat", "shape_pt_lon")
            points[row.name("shape_id")].append((row.integer("shape_pt_sequence"), place))
    return {id: [p for _, p in sorted(found)] for id, found in points.items() if len(found) >= 2}
