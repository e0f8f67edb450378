"""A table of calls, with their scheduled and actual times."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, tzinfo

from detectors.delays.runs import Run
from railweb.formats.dialect import Dialect
from railweb.formats.files import File
from railweb.formats.gtfs import direction_of
from railweb.formats.tables import Layout, Table
from railweb.protocol.delays import TIMES, StopEvent

MAX_ROWS_A_RUN = 2000
LAYOUT = Layout(
    columns={c: [f"{c}_time"] * (c in TIMES) for c in StopEvent.__struct_fields__},
    required=[["service_date", "trip_id", "stop_sequence", "stop_id", time] for time in TIMES],
    times=["service_date", *TIMES],
)


def read_stop_events(file: File, dialect: Dialect) -> Iterator[StopEvent]:
    rows: Counter[tuple[date, str]] = Counter()
    for row in Table(file, LAYOUT, dialect):
        run = day, trip_id = row.date("service_date"), row.name("trip_id")
        rows[run] += 1
        if rows[run] > MAX_ROWS_A_RUN:
            raise row.error(f"trip {trip_id!r} has over {MAX_ROWS_A_RUN} rows on {day}")
        yield StopEvent(
            service_date=day,
            trip_id=trip_id,
            stop_sequence=row.integer("stop_sequence"),
            stop_id=row.name("stop_id"),
            route_id=row.optional_name("route_id"),
            direction_id=direction_of(row),
            stop_name=row.title("stop_name"),
            block_id=row.optional_name("block_id"),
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
