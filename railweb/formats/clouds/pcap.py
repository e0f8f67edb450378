"""The UDP datagrams over IPv4 in a pcap or pcapng file, as tcpdump and Wireshark write them."""

import socket
import struct
from collections.abc import Iterator
from typing import NamedTuple

from railweb.formats.clouds.remains import Records

MAX_RECORD_BYTES = 2**24
# By its first bytes: a pcap's byte order, and the unit of its fractions of a second.
_PCAPS = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e-6),
    b"\xa1\xb2\xc3\xd4": (">", 1e-6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e-9),
    b"\xa1\xb2\x3c\x4d": (">", 1e-9),
}
_SECTION = b"\n\r\r\n"
_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _SIMPLE_PACKET, _ENHANCED_PACKET, _TIME_UNIT_OPTION = 1, 3, 6, 9
# By link type: where it says what it carries, if it does, and where that starts. They are
# Ethernet, Linux's two cooked forms, BSD's two loopbacks, and three names for bare IP.
_LINKS = {1: (12, 14), 113: (14, 16), 276: (0, 20), 0: (None, 4), 108: (None, 4)}
_LINKS |= dict.fromkeys((12, 101, 228), (None, 0))
_IPV4, _VLANS = b"\x08\x00", (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_IP_HEADER = struct.Struct(">B5xHxB2x4s4x")

_Frames = Iterator[tuple[int, float | None, bytes]]  # link type, Unix time and content


class Datagram(NamedTuple):
    sender: str
    time_s: float | None
    payload: bytes  # as much as was captured
    size: int  # as it was sent


def is_capture(top: bytes) -> bool:
    return top[:4] in _PCAPS or (top[:4] == _SECTION and top[8:12] in _ORDERS)


def read_datagrams(records: Records) -> Iterator[Datagram]:
    with records.until_cut():
        mark = records.take(4)
        for link, time_s, frame in _pcap(records, mark) if mark in _PCAPS else _pcapng(records):
            if link in _LINKS and (datagram := _datagram(link, time_s, frame)):
                yield datagram


def _pcap(records: Records, mark: bytes) -> _Frames:
    order, unit_s = _PCAPS[mark]
    link = records.unpack(struct.Struct(f"{order}16xI"))[0] & 0xFFFF
    if link not in _LINKS:
        raise ValueError(f"link type {link} cannot be read; capture on the sensor's Ethernet port")
    header = struct.Struct(f"{order}3I4x")
    while records.go_on():
        seconds, fraction, size = records.unpack(header)
        if not 0 < size <= MAX_RECORD_BYTES:
            raise ValueError(f"it is damaged: a packet cannot have {size} bytes")
        yield link, seconds + fraction * unit_s, records.take(size)


def _pcapng(records: Records) -> _Frames:
    kind, order = _SECTION, "<"
    interfaces: list[tuple[int, float]] = []  # the link type and the unit of time of each
    while True:
        stated, body = records.take(4), records.take(4)
        if kind == _SECTION:
            if body not in _ORDERS:
                raise ValueError("it is damaged: a section has no byte order")
            order, interfaces = _ORDERS[body], []
        number, size = struct.unpack(f"{order}II", kind + stated)
        if size % 4 or not 12 <= size <= MAX_RECORD_BYTES:
            raise ValueError(f"it is damaged: a block cannot have {size} bytes")
        if (body := body + records.take(size - 12))[-4:] != stated:
            raise ValueError("it is damaged: a block does not end where it says")
        try:
            if number == _INTERFACE:
                (link,) = struct.unpack_from(f"{order}H", body)
                interfaces.append((link, _time_unit_s(body[8:-4], order)))
            elif number == _ENHANCED_PACKET:
                interface, high, low, kept = struct.unpack_from(f"{order}4I", body)
                link, unit_s = interfaces[interface]
                yield link, (high << 32 | low) * unit_s, body[20:-4][:kept]
            elif number == _SIMPLE_PACKET:
                yield interfaces[0][0], None, body[4:-4]
        except (struct.error, IndexError):
            raise ValueError("it is damaged: a block is too short or has no interface") from None
        if not records.go_on():
            return
        kind = records.take(4)


def _time_unit_s(options: bytes, order: str) -> float:
    at = 0
    while at + 4 < len(options):
        code, size = struct.unpack_from(f"{order}HH", options, at)
        if code == _TIME_UNIT_OPTION:
            is_binary, power = divmod(options[at + 4], 128)
            return (2.0 if is_binary else 10.0) ** -power
        at += 4 + size + -size % 4
    return 1e-6


def _datagram(link: int, time_s: float | None, frame: bytes) -> Datagram | None:
    says_at, at = _LINKS[link]
    carried = _IPV4 if says_at is None else frame[says_at : says_at + 2]
    while carried in _VLANS:
        carried, at = frame[at + 2 : at + 4], at + 4
    if carried != _IPV4 or len(frame) < at + _IP_HEADER.size:
        return None
    first, fragment, protocol, sender = _IP_HEADER.unpack_from(frame, at)
    if first >> 4 != 4 or protocol != socket.IPPROTO_UDP or fragment & 0x3FFF:
        return None
    at += (first & 0xF) * 4
    size = max(int.from_bytes(frame[at + 4 : at + 6], "big") - 8, 0)
    return Datagram(socket.inet_ntoa(sender), time_s, frame[at + 8 : at + 8 + size], size)
