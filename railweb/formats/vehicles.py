"""A log of where many trains were, each row naming its vehicle or its trip."""

from collections.abc import Iterator
from datetime import datetime

from railweb.formats.dialect import Dialect
from railweb.formats.files import File
from railweb.formats.fixes import PLACE
from railweb.formats.tables import Layout, Table
from railweb.protocol.positions import Fix

LAYOUT = Layout(
    columns={
        "time": ["timestamp", "datetime"],
        "date": [],
        "trip_id": [],
        "vehicle_id": ["vehicle", "train_id", "train", "device_id", "deviceid", "device", "unit"],
        **PLACE,
    },
    required=[["time", name, "lat_deg", "lon_deg"] for name in ("trip_id", "vehicle_id")],
    decimals=list(PLACE),
)


def read_vehicles(file: File, dialect: Dialect) -> Iterator[tuple[datetime, str, Fix]]:
    """Each fix with its vehicle; or with its trip, where the log names no vehicles."""
    for row in Table(file, LAYOUT, dialect):
        fix = Fix(*row.place("lat_deg", "lon_deg"), trip_id=row.optional_name("trip_id") or None)
        vehicle = row.optional_name("vehicle_id") or fix.trip_id
        if not vehicle:
            raise row.error("it names neither a vehicle nor a trip")
        yield row.time("time"), vehicle, fix
