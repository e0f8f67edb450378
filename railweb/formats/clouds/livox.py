"""The point packets of a Livox Horizon or Mid-40, and the LVX 1.1 files that hold them."""

import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.files import File

LVX_MARK = b"livox_tech"
UTC_FORM, PPS = 3, 4  # timestamp types; the others count nanoseconds without a break
FIRING_S = 1 / 240_000

_HEADER = struct.Struct("<8xBBQ")
_CARTESIAN = [("xyz_mm", "<i4", (3,)), ("reflectivity", "u1")]
_SPHERICAL = [("depth_mm", "<u4"), ("angles_cdeg", "<u2", (2,)), ("reflectivity", "u1")]
_TAG = [("tag", "u1")]
_IMU, _IMU_BYTES = 6, 24
# By data type: a point, the points in a packet, and the time from one to the next.
_POINTS = {
    0: (np.dtype(_CARTESIAN), 100, 1e-5),
    1: (np.dtype(_SPHERICAL), 100, 1e-5),
    2: (np.dtype(_CARTESIAN + _TAG), 96, FIRING_S),
    3: (np.dtype(_SPHERICAL + _TAG), 96, FIRING_S),
    4: (np.dtype(_CARTESIAN + _TAG), 96, FIRING_S / 2),  # two returns a firing
}


def utc_form_ns(stamp: Ints) -> Floats:
    """Within the day. The bytes are year, month, day and hour, then microseconds."""
    return (stamp >> 24 & 0xFF) * 3.6e12 + (stamp >> 32) * 1e3


def read_packet(packet: bytes) -> Cloud:
    """On the sensor's own clock. What it tags as dust is left out. Raises ValueError."""
    if len(packet) < _HEADER.size:
        raise ValueError(f"{len(packet)} bytes are too few for a Livox packet")
    clock, data_type, stamp = _HEADER.unpack_from(packet)
    if data_type == _IMU:
        return Cloud.joined([])
    point, _, step_s = _layout(data_type)
    if (len(packet) - _HEADER.size) % point.itemsize:
        raise ValueError(f"{len(packet)} bytes are not whole points of data type {data_type}")
    points = np.frombuffer(packet, point, offset=_HEADER.size)
    start_ns = utc_form_ns(np.array(stamp, np.uint64)) if clock == UTC_FORM else stamp
    time_s = start_ns / 1e9 + step_s * np.arange(len(points))
    cloud = Cloud(time_s, _xyz_mm(points) / np.float32(1000), points["reflectivity"].astype("f4"))
    return cloud[points["tag"] >> 2 & 3 != 1] if data_type >= 2 else cloud


def _layout(data_type: int) -> tuple[np.dtype, int, float]:
    if data_type not in _POINTS:
        raise ValueError(f"Livox data type {data_type} cannot be read; 0 to 4 can")
    return _POINTS[data_type]


def _xyz_mm(points: np.ndarray) -> Floats:
    if "xyz_mm" in (points.dtype.names or ()):
        return points["xyz_mm"].astype("f4")
    zenith, azimuth = np.radians(points["angles_cdeg"].T / 100)
    unit = [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)]
    return (points["depth_mm"] * np.array(unit)).T.astype("f4")


def read_lvx(file: File, stream: IO[bytes]) -> Iterator[Cloud]:
    def take(size: int) -> bytes:
        if len(data := stream.read(size)) < size:
            raise ValueError("the file is cut short")
        return data

    try:
        major, minor, devices = struct.unpack("<16xBB10xB", take(29))
        if (major, minor) != (1, 1):
            raise ValueError(f"LVX {major}.{minor} cannot be read; 1.1 can")
        if devices != 1:
            raise ValueError(f"it holds {devices} sensors; record one")
        take(59)
        while first := stream.read(1):
            _, next_frame, _ = struct.unpack("<3Q", first + take(23))
            packets = []
            while stream.tell() < next_frame:
                header = take(1 + _HEADER.size)[1:]
                if (data_type := _HEADER.unpack(header)[1]) == _IMU:
                    take(_IMU_BYTES)
                else:
                    point, count, _ = _layout(data_type)
                    packets.append(read_packet(header + take(count * point.itemsize)))
            yield Cloud.joined(packets)
    except ValueError as error:
        raise InputError(f"{file}, byte {stream.tell()}: {error}") from None
