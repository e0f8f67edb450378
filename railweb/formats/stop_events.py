"""A table of calls, with their scheduled and actual times."""

from collections.abc import Iterable, Iterator
from datetime import tzinfo

from detectors.delays.runs import Run
from railweb.formats.dialect import Dialect
from railweb.formats.files import File
from railweb.formats.tables import Layout, Table
from railweb.protocol.delays import StopEvent

LAYOUT = Layout(
    columns=dict.fromkeys(StopEvent.__struct_fields__, ()),
    required=[["service_date", "trip_id", "stop_sequence", "stop_id"]],
)


def read_stop_events(file: File, dialect: Dialect) -> Iterator[StopEvent]:
    for row in Table(file, LAYOUT, dialect):
        if not 0 <= (sequence := row.integer("stop_sequence")) < 2**31:
            raise row.error(f"stop_sequence {sequence} is not from 0 to {2**31 - 1}")
        yield StopEvent(
            service_date=row.date("service_date"),
            trip_id=row.name("trip_id"),
            stop_sequence=sequence,
            stop_id=row.text("stop_id"),
            route_id=row.optional_text("route_id"),
            direction_id=row.optional_text("direction_id"),
            stop_name=row.optional_text("stop_name"),
            block_id=row.optional_text("block_id"),
            scheduled_arrival=row.optional_time("scheduled_arrival"),
            scheduled_departure=row.optional_time("scheduled_departure"),
            actual_arrival=row.optional_time("actual_arrival"),
            actual_departure=row.optional_time("actual_departure"),
        )


def gather_runs(events: Iterable[StopEvent], zone: tzinfo) -> list[Run]:
    runs: dict[tuple[str, str], Run] = {}
    for event in events:
        key = event.service_date.isoformat(), event.trip_id
        event.tell(runs.get(key) or runs.setdefault(key, Run(*key)), 1, zone)
    return list(runs.values())
