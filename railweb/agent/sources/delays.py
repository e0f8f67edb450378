from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

import click
from msgspec.structs import replace

from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.formats.dialect import Dialect
from railweb.formats.stop_events import read_stop_events
from railweb.protocol.base import Data
from railweb.protocol.delays import StopEvent
from railweb.terminal.options import INPUT_FILE, dialect_options

TIMES = ("scheduled_arrival", "scheduled_departure", "actual_arrival", "actual_departure")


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
    assert isinstance(call, StopEvent)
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
    events = as_they_happened(read_stop_events(table, dialect))
    return [replay.frames(source, lambda: events, moved)]


COMMANDS = [stop_events]
