"""The Point Cloud Library's format, in its three encodings."""

import itertools
import math
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.cells import shortened
from railweb.formats.clouds import lzf
from railweb.formats.clouds.columns import BLOCK_POINTS, COLUMNS, Columns, as_clouds, no_intensity
from railweb.formats.clouds.remains import Extent, warn_of_cut, whole_lines
from railweb.formats.dialect import Dialect
from railweb.formats.files import File, open_bytes

MAX_HEADER_LINES = 100
MAX_LINE_BYTES = 2**16
MAX_POINT_BYTES = 2**12
MAX_UNPACKED_BYTES = 512 * 2**20

Places = dict[str, int]  # of our columns among the fields


@dataclass(frozen=True)
class Header:
    names: list[str]
    point: np.dtype  # its fields go by number, as padding repeats the name `_`
    points: int
    encoding: str
    lines: int


def is_pcd(top: bytes) -> bool:
    return bool(re.search(rb"^\s*FIELDS\s.*^\s*(SIZE|TYPE)\s", top, re.M | re.S | re.I))


def read_pcd(file: File, stream: IO[bytes], dialect: Dialect) -> Iterator[Cloud]:
    try:
        header = _header(stream)
        places = _places(header.names, dialect)
        if missing := {"x", "y", "z"} - places.keys():
            raise ValueError(f"no field {min(missing)} among {' '.join(header.names)}")
        if "intensity" not in places:
            raise no_intensity(file, f"its fields are {' '.join(header.names):.300}")
        yield from as_clouds(file, _ENCODINGS[header.encoding](file, stream, header, places))
    except ValueError as error:
        raise InputError(f"{file}: {shortened(str(error))}") from None


def _header(stream: IO[bytes]) -> Header:
    entries: dict[str, list[str]] = {}
    lines = 0
    while "data" not in entries and (lines := lines + 1) <= MAX_HEADER_LINES:
        if words := stream.readline(MAX_LINE_BYTES).decode("utf-8-sig", "replace").lower().split():
            entries[words[0]] = words[1:]
    try:
        names, (encoding,) = entries["fields"], entries["data"]
        counts = list(map(int, entries.get("count", ["1"] * len(names))))
        if not set(entries["type"]) <= set("fiu"):
            raise ValueError
        fields = zip(names, entries["type"], entries["size"], counts, strict=True)
        point = np.dtype([("", f"<{kind}{int(size)}", (n,)) for _, kind, size, n in fields])
        points = math.prod(map(int, entries.get("points") or entries["width"] + entries["height"]))
        if min(counts) < 1 or points < 0 or point.itemsize > MAX_POINT_BYTES:
            raise ValueError
    except KeyError as error:
        raise ValueError(f"the PCD header has no {error.args[0].upper()} line") from None
    except (ValueError, TypeError, IndexError, OverflowError):
        raise ValueError("the PCD header's FIELDS, SIZE, TYPE, COUNT or POINTS is wrong") from None
    if encoding not in _ENCODINGS:
        raise ValueError(f"DATA is {encoding!r}, not one of {', '.join(_ENCODINGS)}")
    return Header(names, point, points, encoding, lines)


def _places(names: list[str], dialect: Dialect) -> Places:
    renames = {column: name.lower() for column, name in dialect.renames.items()}
    return {
        column: names.index(name)
        for column, aliases in COLUMNS.items()
        for name in ([renames[column]] if column in renames else [*aliases[::-1], column])
        if name in names
    }


def _ascii(file: File, stream: IO[bytes], header: Header, places: Places) -> Iterator[Columns]:
    start, read = stream.tell(), 0
    with open_bytes(whole := whole_lines(file, stream)) as text:
        text.seek(start)
        for block in _rows(text, header, places):
            read += len(block["x"])
            yield block
    if header.points and not read:
        raise ValueError(f"the file is cut short: it has none of its {header.points} points")
    if read < header.points and whole is file:
        warn_of_cut(file, f"{read} points are read, where it states {header.points}")


def _rows(stream: IO[bytes], header: Header, places: Places) -> Iterator[Columns]:
    starts = np.cumsum([0, *(header.point[n].shape[0] for n in range(len(header.names)))])
    wanted = [int(starts[place]) for place in places.values()]
    lines = enumerate(iter(lambda: stream.readline(MAX_LINE_BYTES), b""), header.lines + 1)
    rows = ((n, line) for n, line in lines if line.strip(b" \t\r\n\0\x1a"))
    while block := list(itertools.islice(rows, BLOCK_POINTS)):
        try:
            numbers = np.loadtxt([line for _, line in block], None, None, usecols=wanted, ndmin=2)
        except ValueError:
            numbers = np.array([_numbers(number, line, wanted) for number, line in block])
        yield dict(zip(places, numbers.T, strict=True))


def _numbers(number: int, line: bytes, wanted: list[int]) -> list[float]:
    try:
        return [float(line.split()[place]) for place in wanted]
    except (ValueError, IndexError):
        text = line.decode(errors="replace").strip()[:80]
        raise ValueError(f"row {number} is not a point: {text!r}") from None


def _binary(file: File, stream: IO[bytes], header: Header, places: Places) -> Iterator[Columns]:
    size = header.point.itemsize
    whole = Extent.of(stream).whole_points(file, stream.tell(), size, header.points)
    for first in range(0, whole, BLOCK_POINTS):
        data = stream.read(min(BLOCK_POINTS, whole - first) * size)
        points = np.frombuffer(data, header.point)
        yield {column: points[f"f{place}"][:, 0] for column, place in places.items()}


def _compressed(_: File, stream: IO[bytes], header: Header, places: Places) -> Iterator[Columns]:
    if not header.points:
        return
    if len(sizes := stream.read(8)) < 8:
        raise ValueError(f"the file is cut short: it has none of its {header.points} points")
    packed_bytes, size = struct.unpack("<II", sizes)
    if max(size, packed_bytes) > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB"
        raise ValueError(f"compressed points are limited to {limit}; save them as binary")
    # The fields are stored one after another, and some writers leave the padding out.
    padded = size == header.points * header.point.itemsize
    widths = [header.point[n].itemsize * (padded or f != "_") for n, f in enumerate(header.names)]
    if size != header.points * sum(widths):
        raise ValueError(f"{size} bytes of points do not fit the PCD header")
    data: bytes | bytearray = stream.read(packed_bytes)
    if len(data) < packed_bytes:
        raise ValueError("the file is cut short, and a compressed PCD holds no whole point then")
    try:
        data = lzf.decompress(bytes(data), size)
    except ValueError:
        if packed_bytes != size:  # or the writer stored what it could not make smaller
            raise
    columns = {
        column: np.frombuffer(data, header.point[n], header.points, header.points * sum(widths[:n]))
        for column, n in places.items()
    }
    for first in range(0, header.points, BLOCK_POINTS):
        yield {name: values[first : first + BLOCK_POINTS, 0] for name, values in columns.items()}


_ENCODINGS = {"ascii": _ascii, "binary": _binary, "binary_compressed": _compressed}
