"""A receiver's log of fixes."""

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
        "lat_deg": ["lat", "latitude"],
        "lon_deg": ["lon", "lng", "long", "longitude"],
        "speed_mps": [],
        "accuracy_m": [],
        "trip_id": [],
    },
    required=[["time", "lat_deg", "lon_deg"]],
)


def read_fixes(file: File, dialect: Dialect) -> Iterator[tuple[datetime, Fix]]:
    """Rows with no position, as a receiver logs in a tunnel, are passed over."""
    for row in Table(file, LAYOUT, dialect):
        fields = {
            n: row.optional_real(n) for n in ("lat_deg", "lon_deg", "speed_mps", "accuracy_m")
        }
        if fields["lat_deg"] is None and fields["lon_deg"] is None:
            continue
        try:
            fix = msgspec.convert({**fields, "trip_id": row.optional_text("trip_id") or None}, Fix)
        except msgspec.ValidationError as error:
            raise row.error(str(error)) from None
        yield row.time("time"), fix
