"""A table of calls, with their scheduled and actual times."""

from collections.abc import Iterator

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
        yield StopEvent(
            service_date=row.date("service_date"),
            trip_id=row.text("trip_id"),
            stop_sequence=row.integer("stop_sequence"),
            stop_id=row.text("stop_id"),
            route_id=row.optional_text("route_id"),
            direction_id=row.optional_text("direction_id"),
            stop_name=row.optional_text("stop_name"),
            scheduled_arrival=row.optional_time("scheduled_arrival"),
            scheduled_departure=row.optional_time("scheduled_departure"),
            actual_arrival=row.optional_time("actual_arrival"),
            actual_departure=row.optional_time("actual_departure"),
        )
