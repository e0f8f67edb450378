"""Where the markers lie: a surveyor's table, or the site file's `[[markers]]`."""

from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from detectors.errors import InputError
from detectors.markers.codebook import MAX_PATTERNS
from railweb.formats.cells import composed
from railweb.formats.dialect import Dialect
from railweb.formats.documents import cause_of
from railweb.formats.files import File
from railweb.formats.tables import Layout, Row, Table
from railweb.protocol.base import Name

LAYOUT = Layout(
    columns={
        "id": ["marker", "marker_id", "name"],
        "pattern": [],
        "track_id": ["track"],
        "chainage_m": [],
        "up_is_rising": [],
    },
    required=[["id", "pattern", "track_id", "chainage_m"]],
    large=["chainage_m"],
)


class MarkerEntry(Struct, forbid_unknown_fields=True):
    id: Name
    pattern: Annotated[int, Meta(ge=1, le=MAX_PATTERNS)]
    track_id: Name
    chainage_m: Annotated[float, Meta(ge=0, le=1e8)]
    up_is_rising: bool = True


def read_marker_list(file: File, dialect: Dialect) -> dict[int, MarkerEntry]:
    """By their row's number."""
    markers: dict[int, MarkerEntry] = {}
    rows: dict[str, int] = {}
    for row in Table(file, LAYOUT, dialect):
        marker = markers[row.number] = _marker(row)
        if rows.setdefault(marker.id, row.number) != row.number:
            raise row.error(f"{marker.id!r} is listed twice; see row {rows[marker.id]}")
    if not markers:
        raise InputError(f"{file}: holds no marker")
    return markers


def _marker(row: Row) -> MarkerEntry:
    fields = {
        # Full-width letters are kept, as they are in the site file and the tracks' ids.
        **{column: row.text(column) and composed(row.raw(column)) for column in ("id", "track_id")},
        "pattern": row.integer("pattern"),
        "chainage_m": row.real("chainage_m"),
        "up_is_rising": row.optional_yes("up_is_rising") is not False,
    }
    try:
        return msgspec.convert(fields, MarkerEntry)
    except msgspec.ValidationError as error:
        raise row.error(cause_of(error)) from None
