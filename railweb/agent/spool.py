"""Frames on disk, from the moment they are measured until the server acknowledges them."""

import logging
import sqlite3
import threading
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from detectors.errors import InputError

log = logging.getLogger(__name__)

VERSION = 1
DEFAULT_MAX_BYTES = 2**30
_SCHEMA = f"""
CREATE TABLE stream (id TEXT NOT NULL);
CREATE TABLE frames (seq INTEGER PRIMARY KEY AUTOINCREMENT, body BLOB NOT NULL);
PRAGMA user_version = {VERSION};
"""


class Spool:
    """Safe to share between threads. Past `max_bytes` the oldest frames are dropped."""

    def __init__(self, path: Path, max_bytes: int = DEFAULT_MAX_BYTES) -> None:
        self.max_bytes = max_bytes
        self.changed = threading.Condition()
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            self.db = sqlite3.connect(path, timeout=0, check_same_thread=False)
            self._open(path)
        except sqlite3.DatabaseError as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            cause = "another agent is using it" if busy else str(error)
            raise InputError(f"spool {path}: {cause}; choose another with --spool") from None
        self.stream: str = self._value("SELECT id FROM stream")
        self.size_bytes: int = self._value("SELECT coalesce(sum(length(body)), 0) FROM frames")

    def _open(self, path: Path) -> None:
        # Exclusive, as two agents on one stream id would swallow each other's frames.
        self.db.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "PRAGMA secure_delete = ON; BEGIN EXCLUSIVE; COMMIT;"
        )
        version = self._value("PRAGMA user_version")
        if version > VERSION:
            raise InputError(f"spool {path} was written by a newer release of Railweb")
        if version == 0:
            stream = f"INSERT INTO stream VALUES ('{uuid.uuid4()}');"
            self.db.executescript(f"BEGIN; {_SCHEMA} {stream} COMMIT;")

    def _value(self, query: str, *args: int) -> Any:
        return self.db.execute(query, args).fetchone()[0]

    def append(self, bodies: Iterable[bytes]) -> None:
        with self.changed, self.db:
            for body in bodies:
                self.db.execute("INSERT INTO frames (body) VALUES (?)", [body])
                self.size_bytes += len(body)
            if self.size_bytes > self.max_bytes:
                self._drop_oldest()
            self.changed.notify_all()

    def _drop_oldest(self) -> None:
        excess_bytes, dropped, last_seq = self.size_bytes - 0.95 * self.max_bytes, 0, 0
        for seq, size in self.db.execute("SELECT seq, length(body) FROM frames ORDER BY seq"):
            if excess_bytes <= 0:
                break
            excess_bytes, dropped, last_seq = excess_bytes - size, dropped + 1, seq
        self._delete_through(last_seq)
        log.warning("the spool is full: dropped its %d oldest frames, up to %d", dropped, last_seq)

    def after(self, seq: int, count: int) -> list[tuple[int, bytes]]:
        with self.changed:
            query = "SELECT seq, body FROM frames WHERE seq > ? ORDER BY seq LIMIT ?"
            return self.db.execute(query, [seq, count]).fetchall()

    def acknowledge(self, seq: int) -> None:
        with self.changed, self.db:
            self._delete_through(seq)
            self.changed.notify_all()

    def _delete_through(self, seq: int) -> None:
        freed = "SELECT coalesce(sum(length(body)), 0) FROM frames WHERE seq <= ?"
        self.size_bytes -= self._value(freed, seq)
        self.db.execute("DELETE FROM frames WHERE seq <= ?", [seq])

    def wait_for_frames(self, timeout_s: float) -> None:
        with self.changed:
            self.changed.wait_for(lambda: self.size_bytes, timeout_s)

    def close(self) -> None:
        with self.changed:
            self.db.close()
