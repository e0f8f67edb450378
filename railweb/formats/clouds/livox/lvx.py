"""Livox Viewer's recordings, LVX 1.1 and LVX2: a list of sensors, then frames of packets."""

import socket
import struct
from collections.abc import Iterator
from typing import IO

from detectors.markers.cloud import Cloud
from railweb.formats.clouds.livox import packets
from railweb.formats.clouds.livox.packets import Packet
from railweb.formats.clouds.livox.playback import Playback, Recorded, trimmed
from railweb.formats.clouds.livox.times import Sync
from railweb.formats.clouds.remains import Records
from railweb.formats.files import File

LVX_MARK = b"livox_tech"
MAX_FRAME_BYTES = 2**28
MAX_PACKET_BYTES = 2**16

_HEADER, _FRAME = struct.Struct("<16xBB10xB"), struct.Struct("<8xQ8x")
# A sensor's serial number, the id that its packets carry, and its model.
_DEVICES = {1: struct.Struct("<16s16xBB25x"), 2: struct.Struct("<16s16xIxB25x")}
_LVX2_PACKET = struct.Struct("<xIxBQ2xBI5x")
_HAPS, _IMU_BYTES = (10, 15), 24


def read_lvx(file: File, stream: IO[bytes], playback: Playback | None = None) -> Iterator[Cloud]:
    playback = playback or Playback()
    return playback.clouds(file, _recorded(Records(file, stream), playback))


def _recorded(records: Records, playback: Playback) -> Iterator[Recorded]:
    with records.until_cut():
        major, minor, count = records.unpack(_HEADER)
        if (major, minor) != (1, 1) and major != 2:
            raise ValueError(f"LVX {major}.{minor} cannot be read; 1.1 and 2 can")
        if not count:
            raise ValueError("it lists no sensor")
        devices = [records.unpack(_DEVICES[major]) for _ in range(count)]
        names = [_names(n, serial, id_, major) for n, (serial, id_, _) in enumerate(devices, 1)]
        _, wanted, model = devices[playback.choice(records.file, names)]
        while records.go_on():
            (end,) = records.unpack(_FRAME)
            if not 0 <= end - records.at <= MAX_FRAME_BYTES:
                raise ValueError(f"it is damaged: a frame cannot end at byte {end}")
            while records.at < end:
                device, packet = _lvx1(records) if major == 1 else _lvx2(records, model)
                if packet and (count == 1 or device == wanted):
                    yield Recorded(trimmed(packet, records.zeros_taken))


def _names(place: int, serial: bytes, device: int, major: int) -> list[str]:
    """LVX2's id is the sensor's address."""
    text = serial.partition(b"\0")[0].decode("ascii", "ignore")
    address = socket.inet_ntoa(device.to_bytes(4, "little")) if major == 2 and device >> 24 else ""
    return [name for name in (text * text.isprintable(), address, str(place)) if name]


def _lvx1(records: Records) -> tuple[int, Packet | None]:
    head = records.take(1 + packets.SDK1_HEADER.size)
    if not any(head):
        raise ValueError("it is damaged: there are zeros in place of a packet")
    size = _IMU_BYTES
    if (data_type := packets.SDK1_HEADER.unpack(head[1:])[2]) != packets.SDK1_IMU:
        layout = packets.sdk1_layout(data_type)
        size = layout.firings * layout.firing.itemsize
    return head[0], packets.parse_sdk1(head[1:] + records.take(size))


def _lvx2(records: Records, model: int) -> tuple[int, Packet | None]:
    device, clock, stamp_ns, data_type, size = records.unpack(_LVX2_PACKET)
    if not 0 < size <= MAX_PACKET_BYTES:
        raise ValueError(f"it is damaged: a packet cannot have {size} bytes")
    body = records.take(size)
    if data_type == packets.SDK2_IMU:
        return device, None
    layout = packets.sdk2_layout(data_type)
    if size % layout.firing.itemsize:
        raise ValueError(f"{size} bytes are not whole points of data type {data_type}")
    sync = packets.SDK2_SYNCS.get(clock, Sync.UNKNOWN)
    firing_s = packets.HAP_FIRING_S if model in _HAPS else layout.firing_s
    return device, Packet(layout, body, sync, stamp_ns / 1e9, firing_s)
