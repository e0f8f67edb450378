"""Logs from a train: its fixes, its odometer, and a reference to score against."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime

import msgspec

from detectors.errors import InputError
from detectors.gnss import timescale
from railweb.formats.dialect import Dialect
from railweb.formats.documents import cause_of
from railweb.formats.files import File
from railweb.formats.gnss import android, fix_types, gpx, rinex, stream
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.reception import accuracy_by_hdop
from railweb.formats.tables import Layout, Row, Table
from railweb.protocol.positions import Fix, Gnss, Odometer

PLACE = {
    "lat_deg": ["lat", "latitude", "latitude_deg", "緯度"],
    "lon_deg": ["lon", "lng", "long", "longitude", "longitude_deg", "経度"],
}
_TIME = {
    "time": ["timestamp", "datetime", "utc"],
    "date": [],
    "gps_week": ["week"],
    "gps_tow_s": ["tow", "gps_tow"],
}
_TIMES = (["time"], ["gps_week", "gps_tow_s"])
_UNKNOWN = -1  # a speed or an accuracy, as an iPhone writes it
_SPEED = {"speed_mps": ["speed_m_s"]}
FIXES = Layout(
    columns={
        **_TIME,
        **PLACE,
        **_SPEED,
        "accuracy_m": ["accuracy", "horizontal_accuracy"],
        "hdop": ["horizontal_dilution"],
        "fix_type": ["position_type", "pos_type", "fix_quality", "gps_qual", "quality", "fix"],
        "trip_id": [],
    },
    required=[[*time, "lat_deg", "lon_deg"] for time in _TIMES],
    decimals=[*PLACE, "speed_mps", "accuracy_m", "hdop", "gps_tow_s"],
    elapsed=True,
)
ODOMETRY = Layout(
    columns=_TIME | _SPEED,
    required=[[*time, "speed_mps"] for time in _TIMES],
    decimals=["speed_mps", "gps_tow_s"],
    elapsed=True,
)


def read_fixes(
    file: File, dialect: Dialect, day: date | None = None
) -> list[tuple[datetime, Fix | Gnss]]:
    """NMEA, UBX, GPX, GnssLogger or a table, in order. No fix is `Gnss` with no signals."""
    found: Iterator[tuple[datetime, Fix | Gnss]]
    if gpx.is_gpx(file):
        found = _in_true_era(file, day, [(t.timestamp(), fix) for t, fix in gpx.read_gpx(file)])
    elif android.is_android(file):
        found = _in_true_era(file, day, android.read_android_fixes(file))
    elif stream.is_stream(file):
        found = (
            (datetime.fromtimestamp(unix_s, UTC), data)
            for unix_s, data in stream.file_decoder(file, day).read(stream.chunks_of(file))
            if isinstance(data, Fix) or (isinstance(data, Gnss) and not data.signals)
        )
    elif rinex.has_header(file):
        raise InputError(f"{file}: RINEX holds raw observations, and no fixes")
    else:
        found = _table_fixes(file, dialect)
    log: dict[datetime, Fix | Gnss] = {}
    for time, data in found:
        if not isinstance(log.get(time), Fix):
            log[time] = _no_fix(time) if isinstance(data, Fix) and data.is_void else data
    if not any(isinstance(data, Fix) for data in log.values()):
        raise InputError(f"{file}: holds no fix")
    return sorted(log.items(), key=lambda entry: entry[0])


def read_odometry(file: File, dialect: Dialect) -> list[tuple[datetime, Odometer]]:
    readings = []
    for row in Table(file, ODOMETRY, dialect.among(ODOMETRY.columns)):
        if (speed_mps := row.optional_real("speed_mps")) is not None:
            try:
                readings.append((_time(row), msgspec.convert({"speed_mps": speed_mps}, Odometer)))
            except msgspec.ValidationError as error:
                raise row.error(cause_of(error)) from None
    if not readings:
        raise InputError(f"{file}: holds no speed")
    return sorted(readings, key=lambda reading: reading[0])


def _in_true_era(
    file: File, day: date | None, log: Sequence[tuple[float, Fix | Gnss]]
) -> Iterator[tuple[datetime, Fix | Gnss]]:
    """A logger passes on the date of a receiver that is past its week rollover."""
    newest_s = max((unix_s for unix_s, _ in log), default=0)
    newest_s += stream.lost_by_saving_s(file, newest_s)
    calendar = stream.calendar_of(day) if day else Calendar(newest_s, True)
    for unix_s, data in log:
        time = datetime.fromtimestamp(calendar.tell_utc(unix_s), UTC)
        yield time, data if isinstance(data, Fix) else _no_fix(time)


def _hdop(row: Row) -> float | None:
    """A column that cannot be read costs no fix."""
    try:
        return row.optional_real("hdop")
    except InputError:
        return None


def _table_fixes(file: File, dialect: Dialect) -> Iterator[tuple[datetime, Fix | Gnss]]:
    labels = fix_types.Column(lambda: Table(file, FIXES, dialect).cells_of(["fix_type"]))
    for row in Table(file, FIXES, dialect):
        fields = {
            n: row.optional_real(n) for n in ("lat_deg", "lon_deg", "speed_mps", "accuracy_m")
        }
        source = labels.source(row.optional_text("fix_type"))
        # Loggers leave the position empty, or write zeros, in a tunnel.
        if source == "none" or not (fields["lat_deg"] or fields["lon_deg"]):
            if row.raw("time") or row.raw("gps_tow_s"):
                time = _time(row)
                yield time, _no_fix(time)
            continue
        fields = {n: None if value == _UNKNOWN else value for n, value in fields.items()}
        fields["lat_deg"], fields["lon_deg"] = row.place("lat_deg", "lon_deg")
        if fields["accuracy_m"] is None and source != "estimated":
            fields["accuracy_m"] = accuracy_by_hdop(_hdop(row))
        more = {"trip_id": row.optional_text("trip_id") or None, "estimated": source == "estimated"}
        try:
            fix = msgspec.convert({**fields, **more}, Fix)
        except msgspec.ValidationError as error:
            raise row.error(cause_of(error)) from None
        yield _time(row), fix


def _no_fix(time: datetime) -> Gnss:
    return Gnss.at(timescale.from_unix(time.timestamp()))


def _time(row: Row) -> datetime:
    if not (row.has("gps_week") and row.has("gps_tow_s")):
        return row.time("time")
    week, tow_s = row.integer("gps_week"), row.real("gps_tow_s")
    if not (0 <= week <= 9999 and 0 <= tow_s <= timescale.WEEK_S):
        raise row.error(f"week {week}, second {tow_s} is not a GPS time")
    return datetime.fromtimestamp(timescale.to_unix(week * timescale.WEEK_S + tow_s), UTC)
