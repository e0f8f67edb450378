"""The track points of a GPX file."""

from collections.abc import Iterator
from datetime import UTC, datetime
from xml.parsers import expat

import msgspec

from detectors.errors import InputError
from railweb.formats import cells
from railweb.formats.dialect import Dialect
from railweb.formats.files import File, open_bytes, read_document
from railweb.formats.gnss.reception import accuracy_by_hdop
from railweb.formats.numbers import parse_number
from railweb.protocol.positions import Fix

_MAX_DEPTH, _MAX_TEXT = 50, 200


def is_gpx(file: File) -> bool:
    with open_bytes(file) as stream:
        return b"<gpx" in stream.read(4096).replace(b"\0", b"")


def read_gpx(file: File) -> Iterator[tuple[datetime, Fix]]:
    """A point with no fix is at 0, 0."""
    points: list[tuple[int, dict[str, str]]] = []
    inside: list[str] = []
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(inside) >= _MAX_DEPTH:
            raise InputError(f"{file}: GPX is not nested over {_MAX_DEPTH} deep")
        inside.append(tag.rpartition(":")[2])
        if inside[-1] == "trkpt":
            points.append((parser.CurrentLineNumber, attributes))

    def text(data: str) -> None:
        if "trkpt" in inside[:-1] and inside[-1] in ("time", "speed", "fix", "hdop"):
            fields = points[-1][1]
            fields[inside[-1]] = (fields.get(inside[-1], "") + data).lstrip()[:_MAX_TEXT]

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{file}: GPX does not declare entities")

    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler, parser.EntityDeclHandler = lambda _: inside.pop(), refuse_entities
    try:
        parser.Parse(read_document(file).lstrip().encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"{file}: not valid XML: {error}") from None
    for line, fields in points:
        try:
            speed_mps = parse_number(fields["speed"]) if "speed" in fields else -1
            fix = {f"{name}_deg": parse_number(fields[name]) for name in ("lat", "lon")}
            fix |= {"speed_mps": speed_mps} if speed_mps >= 0 else {}
            if accuracy_m := _accuracy_m(fields.get("hdop", "")):
                fix["accuracy_m"] = accuracy_m
            if fields.get("fix", "").strip() == "none":
                fix = {"lat_deg": 0, "lon_deg": 0}
            yield cells.parse_time(fields["time"].strip(), Dialect(UTC)), msgspec.convert(fix, Fix)
        except KeyError as error:
            raise InputError(f"{file}, line {line}: the point has no {error.args[0]}") from None
        except ValueError as error:
            raise InputError(f"{file}, line {line}: {cells.shortened(str(error))}") from None


def _accuracy_m(hdop: str) -> float | None:
    try:
        return accuracy_by_hdop(parse_number(hdop))
    except ValueError:
        return None
