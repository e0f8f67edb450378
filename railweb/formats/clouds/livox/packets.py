"""Point packets: SDK1's from a Horizon or Avia, and SDK2's from a Mid-360 or HAP.

A packet's header is read as it comes. Its points are decoded later, many packets at once.
"""

import itertools
import struct
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from detectors.arrays import Bools, Floats, Ints
from detectors.markers.cloud import Cloud
from railweb.formats.clouds.livox import status
from railweb.formats.clouds.livox.status import Trouble
from railweb.formats.clouds.livox.times import DAY_S, Sync

UTC_FORM, PPS = 3, 4  # SDK1's timestamp types; the others count nanoseconds without a break
FIRING_S = 1 / 240_000
SDK1_VERSION, SDK1_IMU, SDK2_IMU = 5, 6, 0
SDK1_HEADER = struct.Struct("<4xIBBQ")
SDK2_HEADER = struct.Struct("<xHHHHxBBB11xIQ")
SDK2_SYNCS = {0: Sync.NONE, 1: Sync.PTP, 2: Sync.GPS}
_SDK1_SYNCS = {0: Sync.NONE, 1: Sync.PTP, UTC_FORM: Sync.GPS_DAY, PPS: Sync.PPS}
_CHECKED_FROM = 28  # SDK2's CRC covers the timestamp and the points

# A tag is pairs of bits. SDK1 says 1 where it is sure of dust or of a thread between two objects.
# SDK2 says 2 where it has little faith in a point. What either only suspects is kept.
_PAIRS = np.arange(256)[:, None] >> [0, 2, 4] & 3
_SDK1_NOISE, _SDK2_NOISE = (_PAIRS[:, :2] == 1).any(axis=1), (_PAIRS == 2).any(axis=1)


@dataclass(frozen=True, eq=False)
class Layout:
    """Of one data type. A firing has one or more `echoes`, which may share its angles."""

    firing: np.dtype
    firings: int  # in a whole packet
    firing_s: float  # where the packet does not say
    noise: Bools | None = None  # by tag
    units_per_m: int = 1000


_MM, _CM = [("xyz", "<i4", (3,))], [("xyz", "<i2", (3,))]
_DEPTH, _ANGLES = [("depth", "<u4")], [("angles_cdeg", "<u2", (2,))]
_BARE = [("reflectivity", "u1")]
_TAGGED = [*_BARE, ("tag", "u1")]


def _firing(echo: list, echoes: int = 1, shared: Sequence = ()) -> np.dtype:
    return np.dtype([*shared, ("echoes", echo, (echoes,))])


_SDK1_LAYOUTS = {
    0: Layout(_firing([*_MM, *_BARE]), 100, 1e-5),
    1: Layout(_firing([*_DEPTH, *_ANGLES, *_BARE]), 100, 1e-5),
    2: Layout(_firing([*_MM, *_TAGGED]), 96, FIRING_S, _SDK1_NOISE),
    3: Layout(_firing([*_DEPTH, *_ANGLES, *_TAGGED]), 96, FIRING_S, _SDK1_NOISE),
    # Two and three echoes. In x, y and z each stands by itself, as a firing of its own.
    4: Layout(_firing([*_MM, *_TAGGED]), 96, FIRING_S / 2, _SDK1_NOISE),
    5: Layout(_firing([*_DEPTH, *_TAGGED], 2, _ANGLES), 48, FIRING_S, _SDK1_NOISE),
    7: Layout(_firing([*_MM, *_TAGGED]), 90, FIRING_S / 3, _SDK1_NOISE),
    8: Layout(_firing([*_DEPTH, *_TAGGED], 3, _ANGLES), 30, FIRING_S, _SDK1_NOISE),
}
MID_360_FIRING_S, HAP_FIRING_S = 1 / 200_000, 1 / 452_000
_SDK2_LAYOUTS = {
    1: Layout(_firing([*_MM, *_TAGGED]), 96, MID_360_FIRING_S, _SDK2_NOISE),
    2: Layout(_firing([*_CM, *_TAGGED]), 96, MID_360_FIRING_S, _SDK2_NOISE, 100),
    3: Layout(_firing([*_DEPTH, *_ANGLES, *_TAGGED]), 96, MID_360_FIRING_S, _SDK2_NOISE),
}


class Packet(NamedTuple):
    layout: Layout
    body: bytes  # whole firings
    sync: Sync
    stamp_s: float  # of the first, on the sensor's clock
    firing_s: float
    troubles: tuple[Trouble, ...] = ()
    number: int | None = None  # SDK2 counts its packets, from 0 in each of its frames
    midnight_s: float | None = None  # the Unix time from which a time of day counts

    @property
    def firings(self) -> int:
        return len(self.body) // self.layout.firing.itemsize


def sdk1_layout(data_type: int) -> Layout:
    if data_type not in _SDK1_LAYOUTS:
        raise ValueError(f"Livox data type {data_type} cannot be read; 0 to 8 can")
    return _SDK1_LAYOUTS[data_type]


def sdk2_layout(data_type: int) -> Layout:
    if data_type not in _SDK2_LAYOUTS:
        raise ValueError(f"Livox SDK2 data type {data_type} cannot be read; 0 to 3 can")
    return _SDK2_LAYOUTS[data_type]


def utc_form_ns(stamp: Ints) -> Floats:
    """Within the day. The bytes are year, month, day and hour, then microseconds."""
    return (stamp >> 24 & 0xFF) * 3.6e12 + (stamp >> 32) * 1e3


def is_sdk2(top: bytes, size: int) -> bool:
    """Of a datagram of `size` bytes that starts with `top`."""
    return size >= SDK2_HEADER.size and top[:3] == b"\0" + size.to_bytes(2, "little")


def parse(datagram: bytes) -> Packet | None:
    """None if it holds no points, as the IMU's do not. Raises ValueError."""
    packet = (_sdk2 if is_sdk2(datagram, len(datagram)) else parse_sdk1)(datagram)
    return packet if packet and packet.body else None


def parse_sdk1(datagram: bytes) -> Packet | None:
    if len(datagram) < SDK1_HEADER.size:
        raise ValueError(f"{len(datagram)} bytes are too few for a Livox packet")
    code, clock, data_type, stamp = SDK1_HEADER.unpack_from(datagram)
    if data_type == SDK1_IMU:
        return None
    layout, body = sdk1_layout(data_type), datagram[SDK1_HEADER.size :]
    if len(body) % layout.firing.itemsize:
        raise ValueError(f"{len(datagram)} bytes are not whole points of data type {data_type}")
    midnight_s = None
    if clock == UTC_FORM:
        year, month, day = datagram[10:13]
        with suppress(ValueError):
            midnight_s = datetime(2000 + year, month, day, tzinfo=UTC).timestamp()
        stamp = utc_form_ns(stamp) % (DAY_S * 1e9)
    sync, troubles = _SDK1_SYNCS.get(clock, Sync.UNKNOWN), status.of_sdk1(code)
    return Packet(layout, body, sync, stamp / 1e9, layout.firing_s, troubles, None, midnight_s)


def _sdk2(datagram: bytes) -> Packet | None:
    _, span, count, number, data_type, clock, trust, crc, stamp = SDK2_HEADER.unpack_from(datagram)
    if crc and crc != zlib.crc32(datagram[_CHECKED_FROM:]):  # with 0, none was worked out
        raise ValueError("a packet's checksum is wrong")
    if data_type == SDK2_IMU:
        return None
    layout, body = sdk2_layout(data_type), datagram[SDK2_HEADER.size :]
    if len(body) != count * layout.firing.itemsize:
        raise ValueError(f"{len(datagram)} bytes are not {count} points of data type {data_type}")
    sync, firing_s = SDK2_SYNCS.get(clock, Sync.UNKNOWN), span * 1e-7 / max(count - 1, 1)
    troubles = (status.UNTRUSTED,) if trust & 3 == 1 else ()
    return Packet(layout, body, sync, stamp / 1e9, firing_s, troubles, number)


def decoded(packets: Sequence[Packet], starts_s: Sequence[float]) -> Cloud:
    """The points of packets that start at those times, less what the sensor tags as noise."""
    clouds, first = [], 0
    for layout, alike in itertools.groupby(packets, lambda packet: packet.layout):
        run = list(alike)
        clouds.append(_decoded(layout, run, np.array(starts_s[first : first + len(run)])))
        first += len(run)
    return clouds[0] if len(clouds) == 1 else Cloud.joined(clouds)


def _decoded(layout: Layout, packets: Sequence[Packet], starts_s: Floats) -> Cloud:
    firings = np.frombuffer(b"".join([packet.body for packet in packets]), layout.firing)
    counts = np.array([packet.firings for packet in packets])
    places = np.arange(len(firings)) - np.repeat(np.cumsum(counts) - counts, counts)
    steps_s = np.repeat([packet.firing_s for packet in packets], counts)
    echoes = firings["echoes"]
    cloud = Cloud(
        np.repeat(np.repeat(starts_s, counts) + places * steps_s, echoes.shape[1]),
        _xyz(firings).reshape(-1, 3) / np.float32(layout.units_per_m),
        echoes["reflectivity"].astype("f4").ravel(),
    )
    if layout.noise is not None and (noise := layout.noise[echoes["tag"].ravel()]).any():
        return cloud[np.flatnonzero(~noise)]
    return cloud


def _xyz(firings: np.ndarray) -> Floats:
    echoes = firings["echoes"]
    names = echoes.dtype.names or ()
    if "xyz" in names:
        return echoes["xyz"].astype("f4")
    owner = echoes if "angles_cdeg" in names else firings[:, None]
    zenith, azimuth = np.moveaxis(np.radians(owner["angles_cdeg"] / 100), -1, 0)
    unit = [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)]
    return (echoes["depth"][..., None] * np.stack(unit, axis=-1)).astype("f4")


def read_packet(packet: bytes) -> Cloud:
    """On the sensor's own clock. What it tags as noise is left out. Raises ValueError."""
    parsed = parse(packet)
    return decoded([parsed], [parsed.stamp_s]) if parsed else Cloud.joined([])
