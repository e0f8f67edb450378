"""LAS and LAZ. The coordinates must be the sensor's, not a map's."""

import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import IO

import numpy as np

from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.clouds.columns import BLOCK_POINTS
from railweb.formats.clouds.remains import Extent, warn_of_cut
from railweb.formats.files import File

LAS_MARK = b"LASF"
MAX_HEADER_BYTES = 16 * 2**20
MAX_POINT_BYTES = 2**12
_RECORD_HEADER_BYTES = 54
_POINTS_START_AT, _OLD_COUNT_AT, _POINT_COUNT_AT = 96, 107, 247
_COMPRESSED, _LAS_1_4_BYTES = 0xC0, 375
_ANY = 2**63
# By point format: the bytes of a point and LAZ's layers. Each extra byte is one more layer.
_LAYERED = {6: (30, 9), 7: (36, 10), 8: (38, 11), 9: (59, 10), 10: (67, 12)}


def _check_header(stream: IO[bytes], extent: Extent) -> int | None:
    """laspy trusts these counts, and would fill the memory.

    Of a LAZ file that stops before its table of chunks, it gives the most points that can be read.
    """
    size, end, records, kind, point_bytes = struct.unpack("<94xHIIBH", stream.read(107))
    if not size + records * _RECORD_HEADER_BYTES <= end <= MAX_HEADER_BYTES:
        raise ValueError(f"{records} records do not fit a header of {end} bytes")
    if point_bytes > MAX_POINT_BYTES:
        raise ValueError(f"a point cannot have {point_bytes} bytes")
    if not kind & _COMPRESSED:
        return None
    # A writer that never finished has said neither where that table is nor how many points follow.
    (table,), (stated,) = _numbers(stream, end, "<q"), _numbers(stream, _OLD_COUNT_AT, "<I")
    stated = _numbers(stream, _POINT_COUNT_AT, "<Q")[0] if size >= _LAS_1_4_BYTES else stated
    is_cut = table > extent.written - 9 or (table <= end < extent.written - 16 and not stated)
    _check_chunks(stream, end, extent.size)
    if layered := _LAYERED.get(kind & ~_COMPRESSED):
        layers = layered[1] + max(point_bytes - layered[0], 0)
        room = range(end + 8, extent.readable if is_cut else extent.size)
        whole = _whole_chunks(stream, room, point_bytes, layers, stated or _ANY * is_cut)
        if whole < (1 if is_cut else stated):
            raise ValueError("a chunk runs past the end of the file")
        return whole if is_cut else None
    return _ANY if is_cut else None


def _check_chunks(stream: IO[bytes], start: int, size: int) -> None:
    """lazrs aborts the process if it has no room for as many as a LAZ file promises."""
    # A writer that could not seek says at the end where the table of chunks is.
    if (table := _numbers(stream, start, "<q")[0]) <= start:
        (table,) = _numbers(stream, size - 8, "<q")
    if 0 <= table <= size - 8 and (chunks := _numbers(stream, table + 4, "<I")[0]) > size:
        raise ValueError(f"{chunks} chunks do not fit {size} bytes")


def _whole_chunks(
    stream: IO[bytes], room: range, point_bytes: int, layers: int, stated: int
) -> int:
    """Their points. A chunk is one plain point, a count, its layers' sizes and then the layers."""
    whole, at = 0, room.start
    while whole < stated and at + point_bytes + 4 * (1 + layers) <= room.stop:
        points, *sizes = _numbers(stream, at + point_bytes, f"<{1 + layers}I")
        if (at := stream.tell() + sum(sizes)) > room.stop or not points:
            break
        whole += points
    return whole


def _numbers(stream: IO[bytes], at: int, layout: str) -> tuple[int, ...]:
    stream.seek(at)
    return struct.unpack(layout, stream.read(struct.calcsize(layout)))


@contextmanager
def _with_empty_table(stream: IO[bytes], extent: Extent) -> Iterator[IO[bytes]]:
    """A copy of a cut LAZ file. lazrs must find a table of chunks, though it does not use it."""
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy)
        size = copy.truncate(extent.readable)
        copy.truncate(size + 8)
        copy.seek(_numbers(stream, _POINTS_START_AT, "<I")[0])
        copy.write(struct.pack("<q", size))
        copy.seek(0)
        yield copy


def read_las(file: File, stream: IO[bytes]) -> Iterator[Cloud]:
    import laspy

    extent, read, at_most = Extent.of(stream), 0, None
    try:
        at_most = _check_header(stream, extent)
        stream.seek(0)
        with (
            nullcontext(stream) if at_most is None else _with_empty_table(stream, extent) as source
        ):
            reader = laspy.LasReader(source, False, laspy.LazBackend.Lazrs, read_evlrs=False)
            header = reader.header
            if not header.are_points_compressed:
                place = header.offset_to_point_data, header.point_format.size
                header.point_count = extent.whole_points(file, *place, header.point_count)
            elif at_most:
                header.point_count = min(header.point_count or at_most, at_most)
            timed = "gps_time" in header.point_format.dimension_names
            while read < header.point_count and len(points := reader.read_points(BLOCK_POINTS)):
                read += len(points)
                time_s = np.array(points.gps_time) if timed else np.zeros(len(points))
                with np.errstate(over="ignore", invalid="ignore"):  # such points are dropped later
                    xyz_m = np.column_stack([points.x, points.y, points.z])
                yield Cloud(time_s, xyz_m, np.array(points.intensity, float))
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # from lazrs, and cannot be imported
        damage = laspy.LaspyException, RuntimeError, ValueError, struct.error
        if not (is_panic or isinstance(error, damage)):
            raise
        if at_most is None or not read:
            raise InputError(f"{file}: the LAS file is damaged or cut short: {error}") from None
    if at_most is not None:
        warn_of_cut(file, f"the {read} points in its whole chunks are read")
