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
from railweb.formats.dialect import Dialect
from railweb.formats.files import File

MAX_HEADER_LINES = 100
MAX_LINE_BYTES = 2**16
MAX_POINT_BYTES = 2**12
MAX_UNPACKED_BYTES = 512 * 2**20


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
        yield from as_clouds(file, _ENCODINGS[header.encoding](stream, header, places))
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


def _places(names: list[str], dialect: Dialect) -> dict[str, int]:
    renames = {column: name.lower() for column, name in dialect.renames.items()}
    return {
        column: names.index(name)
        for column, aliases in COLUMNS.items()
        for name in ([renames[column]] if column in renames else [*aliases[::-1], column])
        if name in names
    }


def _cut_short(read: int, header: Header) -> ValueError:
    return ValueError(f"the file is cut short: it has {read} of its {header.points} points")


def _ascii(stream: IO[bytes], header: Header, places: dict[str, int]) -> Iterator[Columns]:
    starts = np.cumsum([0, *(header.point[n].shape[0] for n in range(len(header.names)))])
    wanted = [int(starts[place]) for place in places.values()]
    lines = enumerate(iter(lambda: stream.readline(MAX_LINE_BYTES), b""), header.lines + 1)
    rows, read = ((n, line) for n, line in lines if line.strip(b" \t\r\n\0\x1a")), 0
    while block := list(itertools.islice(rows, BLOCK_POINTS)):
        try:
            numbers = np.loadtxt([line for _, line in block], None, None, usecols=wanted, ndmin=2)
        except ValueError:
            numbers = np.array([_numbers(number, line, wanted) for number, line in block])
        read += len(block)
        yield dict(zip(places, numbers.T, strict=True))
    if read < header.points:
        raise _cut_short(read, header)


def _numbers(number: int, line: bytes, wanted: list[int]) -> list[float]:
    try:
        return [float(line.split()[place]) for place in wanted]
    except (ValueError, IndexError):
        text = line.decode(errors="replace").strip()[:80]
        raise ValueError(f"row {number} is not a point: {text!r}") from None


def _binary(stream: IO[bytes], header: Header, places: dict[str, int]) -> Iterator[Columns]:
    for first in range(0, header.points, BLOCK_POINTS):
        size = min(BLOCK_POINTS, header.points - first) * header.point.itemsize
        if len(data := stream.read(size)) < size:
            raise _cut_short(first + len(data) // header.point.itemsize, header)
        points = np.frombuffer(data, header.point)
        yield {column: points[f"f{place}"][:, 0] for column, place in places.items()}


def _compressed(stream: IO[bytes], header: Header, places: dict[str, int]) -> Iterator[Columns]:
    if not header.points:
        return
    if len(sizes := stream.read(8)) < 8:
        raise _cut_short(0, header)
    packed_bytes, size = struct.unpack("<II", sizes)
    if max(size, packed_bytes) > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB"
        raise ValueError(f"compressed points are limited to {limit}; save them as binary")
    # The fields are stored one after another, and some writers leave the padding out.
    padded = size == header.points * header.point.itemsize
    widths = [header.point[n].itemsize * (padded or f != "_") for n, f in enumerate(header.names)]
    if size != header.points * sum(widths):
        raise ValueError(f"{size} bytes of points do not fit the PCD header")
    data = lzf.decompress(stream.read(packed_bytes), size)
    columns = {
        column: np.frombuffer(data, header.point[n], header.points, header.points * sum(widths[:n]))
        for column, n in places.items()
    }
    for first in range(0, header.points, BLOCK_POINTS):
        yield {name: values[first : first + BLOCK_POINTS, 0] for name, values in columns.items()}


_ENCODINGS = {"ascii": _ascii, "binary": _binary, "binary_compressed": _compressed}
