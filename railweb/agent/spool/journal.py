"""The file beside a spool that takes its newest frames and acks, without waiting for the card.

Each record is a mark, a length, a CRC-32 and MessagePack. The file begins with the state of every
stream, so that their ids outlive damage to the database.
"""

import fcntl
import os
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

import msgspec

from railweb.agent.spool.records import Done, Entry, StreamState

Record = Entry | StreamState | Done

MARK = b"\xc1\x02"  # a byte that MessagePack never uses, and the spool's version
_HEAD = struct.Struct("<2sII")
_decode = msgspec.msgpack.Decoder(Record).decode


def packed(records: Iterable[Record]) -> bytes:
    bodies = map(msgspec.msgpack.encode, records)
    return b"".join(_HEAD.pack(MARK, len(body), zlib.crc32(body)) + body for body in bodies)


def unpacked(content: bytes) -> tuple[list[Record], bool]:
    """Every whole record, and whether one follows damage. A torn tail is only a power cut's."""
    records: list[Record] = []
    at, end, has_hole = 0, 0, False
    while 0 <= (at := content.find(MARK, at)) <= len(content) - _HEAD.size:
        _, length, checksum = _HEAD.unpack_from(content, at)
        body = content[at + _HEAD.size : at + _HEAD.size + length]
        if 0 < length == len(body) and zlib.crc32(body) == checksum:
            records.append(_decode(body))
            has_hole |= at != end
            at = end = at + _HEAD.size + length
        else:
            at += 1
    return records, has_hole


def journal_path(spool: Path) -> Path:
    return spool.with_name(f"{spool.name}-recent")


class Journal:
    """It is also the spool's lock: opening one that is in use raises BlockingIOError."""

    def __init__(self, spool: Path) -> None:
        self.path = journal_path(spool)
        self._file = self.path.open("ab", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            self._file.close()
            raise
        self.size_bytes = self.path.stat().st_size

    def append(self, records: Iterable[Record]) -> None:
        rest = packed(records)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            self._file.truncate(self.size_bytes)  # half a record would later pass for damage
            raise
        self.size_bytes = self._file.tell()

    def begin_again(self, streams: Iterable[StreamState]) -> None:
        self.size_bytes = self._file.truncate(0)
        self.append(streams)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        if not (self._file.closed or self.size_bytes):
            self.path.unlink(missing_ok=True)
        self._file.close()
