"""Reading rows straight from the pages of a SQLite file that SQLite has given up on.

Every leaf page is read by itself, so damage costs only the rows that it touches. The layout is that
of https://www.sqlite.org/fileformat2.html.
"""

import contextlib
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railweb.agent.spool.database import DamageError, entry_of, stream_of
from railweb.agent.spool.records import Entry, RowTime, StreamState, is_frame
from railweb.protocol.codec import MAX_FRAME_BYTES, MAX_SEQ

PAGE_BYTES = 4096  # SQLite's default, which a spool keeps
_FILE_HEAD_BYTES, _WAL_HEAD_BYTES = 100, 32
_WAL_FRAME = struct.Struct(f">II8s8x{PAGE_BYTES}s")  # page number, size if a commit, salt, page
_TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_REAL, _FIRST_BLOB = 7, 12

Row = Entry | StreamState | RowTime


def wal_frames(wal: bytes) -> list[tuple[int, int, bytes, bytes]]:
    """Less those left from before the log last began again, which have another salt."""
    starts = range(_WAL_HEAD_BYTES, len(wal) - _WAL_FRAME.size + 1, _WAL_FRAME.size)
    frames = [_WAL_FRAME.unpack_from(wal, at) for at in starts]
    salts, salt = [frame[2] for frame in frames], wal[16:24]
    if not _has_whole_header(wal):
        salt = next((one for one in salts if any(one) and salts.count(one) > 1), b"")
    return [frame if frame[2] == salt else (0, 0, b"", b"") for frame in frames]


def _has_whole_header(wal: bytes) -> bool:
    if len(wal) < _WAL_HEAD_BYTES or not wal.startswith(b"\x37\x7f\x06"):
        return False
    a = b = 0
    for x, y in struct.iter_unpack(">II" if wal[3] & 1 else "<II", wal[:24]):
        a = (a + x + b) % 2**32
        b = (b + y + a) % 2**32
    return struct.unpack_from(">II", wal, 24) == (a, b)


def committed_frames(wal: bytes) -> int:
    """If SQLite finds fewer, it has met damage, and passed over all that follows in silence."""
    return max((n for n, (_, size, _, _) in enumerate(wal_frames(wal), 1) if size), default=0)


class Wreck:
    def __init__(self, path: Path, wal: bytes) -> None:
        self.path = path
        self._logged = [(number, page) for number, _, _, page in wal_frames(wal) if page]
        self._latest = dict(self._logged)

    def rows(self) -> Iterator[Row]:
        """From every version of every page, oldest first, so a row may come more than once."""
        if not self.path.exists():
            return
        with self.path.open("rb", buffering=0) as self._file:
            for number in range(1, self.path.stat().st_size // PAGE_BYTES + 2):
                yield from self._rows_of(number, self._stored(number))
            for number, page in self._logged:
                yield from self._rows_of(number, page)

    def _stored(self, number: int) -> bytes:
        try:
            self._file.seek((number - 1) * PAGE_BYTES)
            return self._file.read(PAGE_BYTES)
        except OSError:
            return b""  # a bad sector

    def _rows_of(self, number: int, page: bytes) -> Iterator[Row]:
        head = page[_FILE_HEAD_BYTES:] if number == 1 else page
        if head and head[0] == _TABLE_LEAF:
            for at in range(8, min(8 + 2 * int.from_bytes(head[3:5]), len(head)), 2):
                with contextlib.suppress(
                    DamageError, ValueError, LookupError, struct.error, OverflowError
                ):
                    yield _row(*self._cell(page, int.from_bytes(head[at : at + 2])))

    def _cell(self, page: bytes, at: int) -> tuple[int, list[Any]]:
        size, at = _varint(page, at)
        rowid, at = _varint(page, at)
        if size > 2 * MAX_FRAME_BYTES:
            raise ValueError("no row is so long")
        most, least = PAGE_BYTES - 35, (PAGE_BYTES - 12) * 32 // 255 - 23
        here = size if size <= most else least + (size - least) % (PAGE_BYTES - 4)
        here = here if here <= most else least
        record, onward = bytearray(page[at : at + here]), page[at + here : at + here + 4]
        while len(record) < size:
            number = int.from_bytes(onward)
            if len(overflow := self._latest.get(number) or self._stored(number)) < PAGE_BYTES:
                raise ValueError("the row's next page is gone")
            onward = overflow[:4]
            record += overflow[4:]
        return rowid - (rowid >> 63 << 64), _columns(bytes(record[:size]))


def _varint(content: bytes, at: int) -> tuple[int, int]:
    value = 0
    for n in range(at, at + 8):
        value = value << 7 | content[n] & 0x7F
        if content[n] < 0x80:
            return value, n + 1
    return value << 8 | content[at + 8], at + 9


def _columns(record: bytes) -> list[Any]:
    end, at = _varint(record, 0)
    start, columns = end, list[Any]()
    while at < end:
        kind, at = _varint(record, at)
        if kind in _CONSTANTS:
            size, value = 0, _CONSTANTS[kind]
            columns.append(value)
        elif kind == _REAL:
            size = 8
            columns += struct.unpack_from(">d", record, start)
        elif kind < _FIRST_BLOB:
            size = _INTEGER_BYTES[kind]
            columns.append(int.from_bytes(record[start : start + size], signed=True))
        else:
            size, is_text = divmod(kind - _FIRST_BLOB, 2)
            content = record[start : start + size]
            columns.append(content.decode() if is_text else content)
        start += size
    if start != len(record):
        raise ValueError("the columns do not fill the row")
    return columns


def _row(rowid: int, columns: list[Any]) -> Row:
    """A page does not say which table it is of, but the shape of a row does."""
    match columns:
        case [None, int() as seq, int() as time_us]:
            return RowTime(rowid, seq, time_us)
        case [None, str(), *_] if 0 <= rowid < MAX_SEQ:
            return stream_of(rowid, *columns[1:])
        case [None, _, bytes() as body, *_] if 0 < rowid < MAX_SEQ and is_frame(body):
            return entry_of(rowid, *columns[1:])
    raise ValueError("not a row of a spool")
