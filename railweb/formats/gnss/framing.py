"""Cutting a receiver's bytes into messages. NMEA, UBX and RTCM 3 may be mixed, and noisy."""

import functools
import itertools
import operator
import re
from collections.abc import Iterable, Iterator

from pyrtcm import calc_crc24q
from pyubx2 import UBX_MSGIDS

NMEA, UBX, RTCM = b"$", b"\xb5", b"\xd3"
PLACING_SENTENCES = ("GGA", "RMC", "GNS", "GLL")
_START = re.compile(rb"\xb5\x62|\xd3[\x00-\x03]|\$[A-Z]{5},")
_SENTENCE = re.compile(rb"\$[\x20-\x23\x25-\x29\x2b-\x7e]{6,200}(\*[0-9A-Fa-f]{2}|(?=[\r\n]))")
_MAX_SENTENCE_BYTES = 210
_MAX_UBX_BYTES = 8192
_LONGEST_START = 7
# Bytes that keep looking like the start of a long message would each cost a checksum. So false
# starts may cost only so many bytes of checking for each byte that passes, beyond an allowance.
_CHECKS_A_BYTE, _ALLOWANCE_BYTES = 4, 2**16
_CRC24 = [calc_crc24q(bytes([byte])) for byte in range(256)]


class Framer:
    """Each message starts with NMEA, UBX or RTCM. Those of the last two have a true checksum."""

    def __init__(self) -> None:
        self._held = b""  # what may be the beginning of a message
        self._passed_bytes = self._wasted_bytes = 0

    def feed(self, chunk: bytes) -> list[bytes]:
        return self._cut(self._held + chunk, is_last=False)

    def finish(self) -> list[bytes]:
        return self._cut(self._held + b"\n", is_last=True)

    def _cut(self, data: bytes, is_last: bool) -> list[bytes]:
        found: list[bytes] = []
        at = 0
        while start := _START.search(data, at):
            at, is_text = start.start(), start[0].startswith(NMEA)
            earned_bytes = _CHECKS_A_BYTE * (self._passed_bytes + at)
            may_check = is_text or self._wasted_bytes <= earned_bytes + _ALLOWANCE_BYTES
            length = _length(data, at) if may_check else 0
            if at + length > len(data) and not is_last:
                break
            message = data[at : at + length]
            if length and len(message) == length and _is_intact(message):
                found.append(message)
                at += length
            else:
                self._wasted_bytes = max(self._wasted_bytes, earned_bytes) + length * (not is_text)
                at += 1
        else:
            at = max(at, len(data) - _LONGEST_START)
        self._held, self._passed_bytes = data[at:], self._passed_bytes + at
        return found


def messages(chunks: Iterable[bytes]) -> Iterator[bytes]:
    framer = Framer()
    for chunk in chunks:
        yield from framer.feed(chunk)
    yield from framer.finish()


def is_sound(message: bytes) -> bool:
    """Of one that has been cut, when only a sentence's checksum is still to be tried."""
    return not message.startswith(NMEA) or has_true_checksum(message)


def has_true_checksum(sentence: bytes) -> bool:
    """Of an NMEA sentence. Or none, as some receivers give."""
    content, _, checksum = sentence[1:].partition(b"*")
    return not checksum or int(checksum, 16) == functools.reduce(operator.xor, content)


def rtcm_number(message: bytes) -> int:
    return int.from_bytes(message[3:5]) >> 4 if len(message) >= 8 else 0


def name_of(message: bytes) -> str:
    """As a receiver's manual has it: GGA, NAV-PVT, RTCM 1077."""
    if message.startswith(RTCM):
        return f"RTCM {rtcm_number(message)}"
    if message.startswith(UBX):
        return str(UBX_MSGIDS.get(message[2:4], f"UBX {message[2:4].hex('-')}"))
    return message[1 if message.startswith(b"$P") else 3 : 6].decode()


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
    """The libraries' own checksums take several times as long."""
    if message.startswith(UBX):
        body = message[2:-2]
        return bytes([sum(body) % 256, sum(itertools.accumulate(body)) % 256]) == message[-2:]
    crc = 0
    for byte in message if message.startswith(RTCM) else b"":
        crc = (crc << 8 & 0xFFFFFF) ^ _CRC24[crc >> 16 ^ byte]
    return crc == 0
