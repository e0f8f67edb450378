"""Cutting a receiver's bytes into messages. NMEA, UBX and RTCM 3 may be mixed, and noisy."""

import functools
import operator
import re
from collections.abc import Iterable, Iterator

from pyrtcm import calc_crc24q
from pyubx2 import UBX_MSGIDS, calc_checksum

NMEA, UBX, RTCM = b"$", b"\xb5", b"\xd3"
_START = re.compile(rb"\xb5\x62|\xd3[\x00-\x03]|\$[A-Z]{5},")
_SENTENCE = re.compile(rb"\$[\x20-\x23\x25-\x29\x2b-\x7e]{6,200}(\*[0-9A-Fa-f]{2}|(?=[\r\n]))")
_MAX_SENTENCE_BYTES = 210
_MAX_UBX_BYTES = 8192
_LONGEST_START = 7


def messages(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Each message starts with NMEA, UBX or RTCM. Those of the last two have a true checksum."""
    held = b""
    for chunk in chunks:
        found, held = _cut(held + chunk, is_last=False)
        yield from found
    yield from _cut(held + b"\n", is_last=True)[0]


def has_true_checksum(sentence: bytes) -> bool:
    """Of an NMEA sentence. Or none, as some receivers give."""
    content, _, checksum = sentence[1:].partition(b"*")
    return not checksum or int(checksum, 16) == functools.reduce(operator.xor, content)


def name_of(message: bytes) -> str:
    """As a receiver's manual has it: GGA, NAV-PVT, RTCM 1077."""
    if message.startswith(RTCM):
        return f"RTCM {int.from_bytes(message[3:5]) >> 4 if len(message) >= 8 else 0}"
    if message.startswith(UBX):
        return str(UBX_MSGIDS.get(message[2:4], f"UBX {message[2:4].hex('-')}"))
    return message[1 if message.startswith(b"$P") else 3 : 6].decode()


def _cut(data: bytes, is_last: bool) -> tuple[list[bytes], bytes]:
    """The whole messages, and what may be the beginning of another."""
    found: list[bytes] = []
    at = 0
    while start := _START.search(data, at):
        at = start.start()
        length = _length(data, at)
        if at + length > len(data) and not is_last:
            return found, data[at:]
        message = data[at : at + length]
        if length and len(message) == length and _is_intact(message):
            found.append(message)
            at += length
        else:
            at += 1
    return found, data[max(at, len(data) - _LONGEST_START) :]


def _length(data: bytes, at: int) -> int:
    """0 if no message starts here. It reaches past the data if more is needed to tell."""
    head = data[at : at + 6]
    if head.startswith(NMEA):
        if sentence := _SENTENCE.match(data, at):
            return len(sentence[0])
        ended = b"\n" in data[at : at + _MAX_SENTENCE_BYTES] or len(data) > at + _MAX_SENTENCE_BYTES
        return 0 if ended else _MAX_SENTENCE_BYTES + 1
    if head.startswith(RTCM):
        return 6 + int.from_bytes(head[1:3])
    length = 8 + int.from_bytes(head[4:6], "little")
    return length if length <= _MAX_UBX_BYTES else 0


def _is_intact(message: bytes) -> bool:
    if message.startswith(UBX):
        return calc_checksum(message[2:-2]) == message[-2:]
    return message.startswith(NMEA) or calc_crc24q(message) == 0
