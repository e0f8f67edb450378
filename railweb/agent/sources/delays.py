from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

import click
from msgspec.structs import replace

from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.formats.dialect import Dialect
from railweb.formats.gtfs import read_gtfs
from railweb.formats.stop_events import read_stop_events
from railweb.formats.timetable import PlannedTrip, Service, Timetable
from railweb.formats.vehicles import read_vehicles
from railweb.protocol.base import Data
from railweb.protocol.delays import TIMES, StopEvent
from railweb.terminal.options import INPUT_FILE, dialect_options
from railweb.terminal.output import progress, working


def as_they_happened(calls: Iterable[StopEvent]) -> list[tuple[datetime, StopEvent]]:
    """Each trip's timetable as the trip starts, and then each arrival and departure in turn."""
    trips: dict[tuple[object, str], list[StopEvent]] = {}
    for call in calls:
        trips.setdefault((call.service_date, call.trip_id), []).append(call)
    events = []
    for trip in trips.values():
        if times := [time for call in trip for name in TIMES if (time := getattr(call, name))]:
            start = min(times)
            events += [
                (start, replace(c, actual_arrival=None, actual_departure=None)) for c in trip
            ]
        for call in trip:
            if call.actual_arrival:
                events.append((call.actual_arrival, replace(call, actual_departure=None)))
            if call.actual_departure:
                events.append((call.actual_departure, replace(call, actual_arrival=None)))
    return sorted(events, key=lambda event: event[0])


def moved(call: Data, shift: timedelta) -> Data:
    if not isinstance(call, StopEvent):
        return call
    times = {name: time + shift for name in TIMES if (time := getattr(call, name))}
    days = timedelta(days=round(shift / timedelta(days=1)))
    return replace(call, service_date=call.service_date + days, **times)


@click.command("stop-events")
@click.argument("table", type=INPUT_FILE)
@link_options
@dialect_options
@replay_options
def stop_events(table: Path, source: str, dialect: Dialect, replay: Replay) -> list[Source]:
    """Replay a table of calls: the timetable first, then each actual time as it came.

    \b
    Example:
      railweb agent stop-events events.csv --since 2026-01-05 --until 2026-01-06 --pace 60
    """
    events = as_they_happened(progress(read_stop_events(table, dialect), f"Reading {table.name}"))
    return [replay.watched(replay.frames(source, lambda: events, moved), source, StopEvent.kind)]


def timetable_of(
    trip: PlannedTrip, time: datetime, service: Service, names: dict[str, str]
) -> list[StopEvent]:
    """The calls of that trip, on the service day that is nearest."""
    days = [time.date() + timedelta(days=n) for n in range(-2, 2)]
    runs = [trip.on(day, names) for day in filter(service.runs_on, days)]
    run = min(runs, key=lambda run: run.apart_s(time.timestamp()), default=None)
    return StopEvent.timetable_of(run) if run else []


@click.command()
@click.argument("log", type=INPUT_FILE)
@click.option("--gtfs", type=INPUT_FILE, help="The log's timetable, to be moved in time with it.")
@link_options
@dialect_options
@replay_options
def vehicles(
    log: Path, gtfs: Path | None, source: str, dialect: Dialect, replay: Replay
) -> list[Source]:
    """Replay the positions of many trains: time, vehicle_id or trip_id, latitude, longitude.

    \b
    Example:
      railweb agent vehicles positions.csv --gtfs feed.zip --until 2026-01-05T17:00 --pace 60
    """
    with working(f"Reading {log.name}"):
        timetable = read_gtfs(gtfs, Dialect()) if gtfs else Timetable("")
        rows = sorted(read_vehicles(log, dialect), key=lambda row: row[0])
    trips: dict[str | None, PlannedTrip] = {trip.trip_id: trip for trip in timetable.trips}
    names = {stop.id: stop.name for stop in timetable.stops}
    sent: list[tuple[datetime, str, Data]] = []
    last_seen: dict[str | None, datetime] = {}
    for time, vehicle, fix in rows:
        if replay.covers(time):
            trip, seen = trips.get(fix.trip_id), last_seen.get(fix.trip_id)
            if trip and (not seen or time - seen > timedelta(hours=6)):
                service = timetable.services.get(trip.service_id, Service())
                sent += [(time, source, e) for e in timetable_of(trip, time, service, names)]
            last_seen[fix.trip_id] = time
            sent.append((time, vehicle, fix))
    frames = replay.frames(source, lambda: ((time, data) for time, _, data in sent), moved)
    named = (replace(frame, source=row[1]) for frame, row in zip(frames, sent, strict=True))
    return [replay.watched(named)]


COMMANDS = [stop_events, vehicles]
