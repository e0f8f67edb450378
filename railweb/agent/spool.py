"""Frames on disk, from the moment they are measured until the server acknowledges them."""

import collections
import logging
import sqlite3
import threading
import time
import uuid
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from detectors.errors import InputError
from railweb.protocol.codec import MAX_SEQ

log = logging.getLogger(__name__)

VERSION = 1
DEFAULT_MAX_BYTES = 2**30
_SCHEMA = f"""
CREATE TABLE streams (after_seq INTEGER PRIMARY KEY, id TEXT NOT NULL);
CREATE TABLE frames (
    seq INTEGER PRIMARY KEY AUTOINCREMENT, spooled_s REAL NOT NULL, body BLOB NOT NULL
);
PRAGMA user_version = {VERSION};
"""


class Stream(NamedTuple):
    """A run of sequence numbers, which the server takes in order."""

    id: str
    after_seq: int
    last_seq: int = MAX_SEQ


class Spooled(NamedTuple):
    seq: int
    spooled_s: float
    body: bytes


class Label(msgspec.Struct):
    """What a spooled frame is, without its data."""

    kind: str
    time: datetime

    @classmethod
    def of(cls, body: bytes) -> "Label":
        return msgspec.msgpack.decode(body, type=cls)


class Spool:
    """Safe to share between threads. Past `max_bytes` the oldest frames are dropped."""

    def __init__(self, path: Path, max_bytes: int = DEFAULT_MAX_BYTES) -> None:
        self.path, self.max_bytes = path, max_bytes
        self.changed = threading.Condition()
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            self.db = sqlite3.connect(path, timeout=0, check_same_thread=False)
            self._open()
        except sqlite3.DatabaseError as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            cause = "another agent is using it" if busy else str(error)
            raise InputError(f"spool {path}: {cause}; choose another with --spool") from None
        self.size_bytes: int = self._value("SELECT coalesce(sum(length(body)), 0) FROM frames")
        self.last_seq: int = self._value("SELECT coalesce(max(seq), 0) FROM sqlite_sequence")
        self.newest: bytes | None = None  # the last frame that this process appended

    def _open(self) -> None:
        # Exclusive, as two agents on one stream id would swallow each other's frames.
        self.db.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "PRAGMA secure_delete = ON; BEGIN EXCLUSIVE; COMMIT;"
        )
        version = self._value("PRAGMA user_version")
        if version > VERSION:
            raise InputError(f"spool {self.path} was written by a newer release of Railweb")
        if version == 0:
            stream = f"INSERT INTO streams VALUES (0, '{uuid.uuid4()}');"
            self.db.executescript(f"BEGIN; {_SCHEMA} {stream} COMMIT;")

    def _value(self, query: str, *args: int) -> Any:
        return self.db.execute(query, args).fetchone()[0]

    def append(self, bodies: Iterable[bytes]) -> None:
        with self.changed, self.db:
            for body in bodies:
                row = self.last_seq + 1, time.time(), body
                self.db.execute("INSERT INTO frames VALUES (?, ?, ?)", row)
                self.last_seq, self.newest = self.last_seq + 1, body
                self.size_bytes += len(body)
            if self.size_bytes > self.max_bytes:
                self._drop_oldest()
            self.changed.notify_all()

    def _drop_oldest(self) -> None:
        excess_bytes, dropped, last_seq = self.size_bytes - 0.95 * self.max_bytes, [], 0
        for seq, body in self.db.execute("SELECT seq, body FROM frames ORDER BY seq"):
            if excess_bytes <= 0:
                break
            excess_bytes, last_seq = excess_bytes - len(body), seq
            dropped.append(Label.of(body))
        self._delete(0, last_seq)
        kinds = collections.Counter(label.kind for label in dropped)
        log.warning(
            "the spool is full: dropped its oldest frames (%s), measured from %s to %s",
            ", ".join(f"{count} {kind}" for kind, count in kinds.items()),
            *(label.time.isoformat(timespec="seconds") for label in (dropped[0], dropped[-1])),
        )

    def streams(self) -> list[Stream]:
        """Oldest first. New frames join the last; the others still have frames to deliver."""
        with self.changed:
            rows = self.db.execute("SELECT id, after_seq FROM streams ORDER BY 2").fetchall()
            ends = [after_seq for _, after_seq in rows[1:]]
            *ended, live = map(Stream, *zip(*rows, strict=True), [*ends, MAX_SEQ])
            return [stream for stream in ended if self.waiting(stream, 0, 1)] + [live]

    def begin_stream(self) -> None:
        """Frames from now on need not wait for those before them."""
        with self.changed, self.db:
            self.db.execute(
                "DELETE FROM streams WHERE after_seq < ?", [self.streams()[0].after_seq]
            )
            row = self.last_seq, str(uuid.uuid4())
            self.db.execute("INSERT OR IGNORE INTO streams VALUES (?, ?)", row)

    def waiting(self, stream: Stream, after_seq: int, count: int) -> list[Spooled]:
        with self.changed:
            query = "SELECT * FROM frames WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?"
            span = max(after_seq, stream.after_seq), stream.last_seq
            return list(map(Spooled._make, self.db.execute(query, [*span, count])))

    def acknowledge(self, stream: Stream, seq: int) -> None:
        with self.changed, self.db:
            self._delete(stream.after_seq, min(seq, stream.last_seq))

    def _delete(self, after_seq: int, last_seq: int) -> None:
        chosen = "FROM frames WHERE seq > ? AND seq <= ?"
        freed = self._value(f"SELECT coalesce(sum(length(body)), 0) {chosen}", after_seq, last_seq)
        self.db.execute(f"DELETE {chosen}", [after_seq, last_seq])
        self.size_bytes -= freed

    def wait_for_frames(self, after_seq: int, timeout_s: float) -> None:
        with self.changed:
            self.changed.wait_for(lambda: self.last_seq > after_seq, timeout_s)

    def close(self) -> None:
        with self.changed:
            self.db.close()
