"""A log of where many trains were, each row naming its trip."""

from collections.abc import Iterator
from datetime import datetime

import msgspec

from railweb.formats.dialect import Dialect
from railweb.formats.files import File
from railweb.formats.tables import Layout, Table
from railweb.protocol.positions import Fix

LAYOUT = Layout(
    columns={
        "time": ["timestamp", "datetime"],
        "trip_id": [],
        "vehicle_id": [],
        "lat_deg": ["lat", "latitude"],
        "lon_deg": ["lon", "lng", "long", "longitude"],
    },
    required=[["time", "trip_id", "lat_deg", "lon_deg"]],
)


def read_vehicles(file: File, dialect: Dialect) -> Iterator[tuple[datetime, str, Fix]]:
    """Each fix with its vehicle; or with its trip, where the log names no vehicles."""
    for row in Table(file, LAYOUT, dialect):
        place = {name: row.real(name) for name in ("lat_deg", "lon_deg")}
        try:
            fix = msgspec.convert({**place, "trip_id": row.text("trip_id")}, Fix)
        except msgspec.ValidationError as error:
            raise row.error(str(error)) from None
        yield row.time("time"), row.optional_text("vehicle_id") or row.text("trip_id"), fix
