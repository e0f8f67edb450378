"""LAS and LAZ. The coordinates must be the sensor's, not a map's."""

import os
import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.clouds.columns import BLOCK_POINTS
from railweb.formats.files import File

LAS_MARK = b"LASF"
MAX_HEADER_BYTES = 16 * 2**20
MAX_POINT_BYTES = 2**12
_RECORD_HEADER_BYTES = 54
_COMPRESSED, _POINT_COUNT_AT = 0xC0, 247
# By point format: the bytes of a point and LAZ's layers. Each extra byte is one more layer.
_LAYERED = {6: (30, 9), 7: (36, 10), 8: (38, 11), 9: (59, 10), 10: (67, 12)}


def _check_header(stream: IO[bytes]) -> None:
    """laspy trusts these counts, and would fill the memory."""
    size, end, records, kind, point_bytes = struct.unpack("<94xHIIBH", stream.read(107))
    if not size + records * _RECORD_HEADER_BYTES <= end <= MAX_HEADER_BYTES:
        raise ValueError(f"{records} records do not fit a header of {end} bytes")
    if point_bytes > MAX_POINT_BYTES:
        raise ValueError(f"a point cannot have {point_bytes} bytes")
    if kind & _COMPRESSED:
        _check_chunks(stream, end)
        if layered := _LAYERED.get(kind & ~_COMPRESSED):
            _check_layers(stream, end, point_bytes, layered[1] + max(point_bytes - layered[0], 0))
    stream.seek(0)


def _check_chunks(stream: IO[bytes], start: int) -> None:
    """lazrs aborts the process if it has no room for as many as a LAZ file promises."""
    size = stream.seek(0, os.SEEK_END)
    # A writer that could not seek says at the end where the table of chunks is.
    if (table := _numbers(stream, start, "<q")[0]) <= start:
        (table,) = _numbers(stream, size - 8, "<q")
    if 0 <= table <= size - 8 and (chunks := _numbers(stream, table + 4, "<I")[0]) > size:
        raise ValueError(f"{chunks} chunks do not fit {size} bytes")


def _check_layers(stream: IO[bytes], start: int, point_bytes: int, layers: int) -> None:
    """A chunk is one plain point, a count, its layers' sizes and then the layers."""
    size, at = stream.seek(0, os.SEEK_END), start + 8
    (left,) = _numbers(stream, _POINT_COUNT_AT, "<Q")
    while left > 0:
        points, *sizes = _numbers(stream, at + point_bytes, f"<{1 + layers}I")
        left, at = left - points, stream.tell() + sum(sizes)
        if at > size:
            raise ValueError("a chunk runs past the end of the file")


def _numbers(stream: IO[bytes], at: int, layout: str) -> tuple[int, ...]:
    stream.seek(at)
    return struct.unpack(layout, stream.read(struct.calcsize(layout)))


def read_las(file: File, stream: IO[bytes]) -> Iterator[Cloud]:
    import laspy

    try:
        _check_header(stream)
        reader = laspy.LasReader(stream, False, laspy.LazBackend.Lazrs, read_evlrs=False)
        left = reader.header.point_count
        timed = "gps_time" in reader.header.point_format.dimension_names
        while left and len(points := reader.read_points(BLOCK_POINTS)):
            left -= len(points)
            time_s = np.array(points.gps_time) if timed else np.zeros(len(points))
            with np.errstate(over="ignore", invalid="ignore"):  # such points are dropped later
                xyz_m = np.column_stack([points.x, points.y, points.z])
            yield Cloud(time_s, xyz_m, np.array(points.intensity, float))
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # from lazrs, and cannot be imported
        damage = laspy.LaspyException, RuntimeError, ValueError, struct.error
        if not (is_panic or isinstance(error, damage)):
            raise
        raise InputError(f"{file}: the LAS file is damaged or cut short: {error}") from None
    if left:
        raise InputError(f"{file}: the file is cut short; {left} points are missing")
