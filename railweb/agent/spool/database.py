"""The SQLite file of a spool. Every change to it is synced."""

import contextlib
import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import astuple

from detectors.errors import InputError
from railweb.agent.spool.records import Entry, Origin, RowTime, StreamState
from railweb.protocol.codec import MAX_SEQ

VERSION = 2
ROW_HASH_BITS = 24  # a row's key is its time in seconds, and then these
MAX_ROWS_AS_WRITTEN = 200_000

# Each makes the next version of the one before.
_UPGRADES = [
    """
    CREATE TABLE streams (after_seq INTEGER PRIMARY KEY, id TEXT NOT NULL);
    CREATE TABLE frames (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, spooled_s REAL NOT NULL, body BLOB NOT NULL
    );
    """,
    """
    ALTER TABLE streams ADD done_seq INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE streams ADD boot TEXT NOT NULL DEFAULT '';
    ALTER TABLE streams ADD true_base_s REAL;
    ALTER TABLE streams ADD checksum INTEGER;
    ALTER TABLE frames ADD base_s REAL;
    ALTER TABLE frames ADD origin INTEGER;
    ALTER TABLE frames ADD row_key INTEGER;
    ALTER TABLE frames ADD checksum INTEGER;
    CREATE TABLE row_times (row_key INTEGER PRIMARY KEY, seq INTEGER, time_us INTEGER);
    """,
]
_SPAN = "FROM frames WHERE seq > ? AND seq <= ?"


class DamageError(Exception):
    """Damage that SQLite itself does not notice."""


def is_damage(error: Exception) -> bool:
    """As against a file that is locked, or a card that is full or read-only."""
    if not isinstance(error, sqlite3.Error):
        return isinstance(error, DamageError | UnicodeDecodeError)
    # A spoilt schema gives a plain error, and spoilt text one with no code.
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
    spoilt = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR
    is_misuse = isinstance(error, sqlite3.ProgrammingError)
    return not is_misuse and (code & 0xFF in spoilt or code == sqlite3.SQLITE_IOERR_READ)


def entry_of(seq: int, *columns: Any) -> Entry:
    """From a row of `frames`, of either version."""
    match (*columns, None, None, None, None)[:6]:
        case float() | int() as spooled_s, bytes() as body, None, None, None, None:
            return Entry(body, spooled_s, seq=seq)
        case (
            float() | int() as spooled_s,
            bytes() as body,
            float() | int() | None as base_s,
            int() as origin,
            int() | None as row_key,
            checksum,
        ) if 0 <= origin < len(Origin):
            entry = Entry(body, spooled_s, base_s, Origin(origin), row_key, seq)
            if checksum == _checksum(entry):
                return entry
    raise DamageError(f"frame {seq} is spoilt")


def stream_of(after_seq: int, *columns: Any) -> StreamState:
    """From a row of `streams`, of either version."""
    match (*columns, 0, "", None, None)[:5]:
        case str() as id, 0, "", None, None if id and id.isprintable():
            return StreamState(after_seq, id, after_seq)
        case (
            str() as id,
            int() as done_seq,
            str() as boot,
            float() | int() | None as base,
            checksum,
        ):
            stream = StreamState(after_seq, id, done_seq, boot, base and float(base))
            if checksum == _stream_row(stream)[-1]:
                return stream
    raise DamageError("a stream's row is spoilt")


def refuse_newer(path: Path | str, version: int) -> None:
    if VERSION < version < 2**16:  # one that is higher still is damage
        raise InputError(f"spool {path} was written by a newer release of Railweb")


def _tables(db: sqlite3.Connection) -> dict[str, str]:
    rows = db.execute("SELECT name, sql FROM sqlite_master")
    return {name: "".join(str(sql).split()) for name, sql in rows}


def _stream_row(stream: StreamState) -> tuple[object, ...]:
    *named, base_s = astuple(stream)
    return *named, base_s, zlib.crc32(repr([*named, float(base_s or 0)]).encode())


def _checksum(entry: Entry) -> int:
    return zlib.crc32(entry.body, zlib.crc32(b"%d %r" % (entry.seq, float(entry.base_s or 0))))


class Database:
    def __init__(self, path: Path | str) -> None:
        self.path = path
        self.db = sqlite3.connect(path, timeout=0, check_same_thread=False)

    def lock(self) -> int:
        """Refuses what is not this release's to change. Returns how many frames its WAL has."""
        self.db.execute("PRAGMA locking_mode = EXCLUSIVE")
        version = self._value("PRAGMA user_version")
        tables = _tables(self.db)
        if tables and not ({"frames", "streams"} <= tables.keys() or "spooled_s" in str(tables)):
            raise InputError(f"{self.path} is not a spool; choose another file with --spool")
        refuse_newer(self.path, version)
        if not bool(tables) <= version <= VERSION:
            raise DamageError("its header is spoilt")
        # Sound must not linger in free pages, and salvage must not find old frames there.
        self.db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;"
            "PRAGMA cell_size_check = ON; PRAGMA journal_size_limit = 8388608;"
            "BEGIN EXCLUSIVE; COMMIT;"
        )
        return self.db.execute("PRAGMA wal_checkpoint").fetchone()[1]

    def check_and_upgrade(self) -> None:
        if (found := self._value("PRAGMA quick_check(1)")) != "ok":
            raise DamageError(found.splitlines()[-1])
        if steps := "".join(_UPGRADES[self._value("PRAGMA user_version") :]):
            self.db.executescript(f"BEGIN; {steps} PRAGMA user_version = {VERSION}; COMMIT;")
        with contextlib.closing(sqlite3.connect(":memory:")) as model:
            model.executescript("".join(_UPGRADES))
            if not _tables(model).items() <= _tables(self.db).items():
                raise DamageError("its schema is spoilt")
        with self.db:
            self.db.execute(
                "DELETE FROM row_times WHERE row_key IN (SELECT row_key FROM row_times WHERE "
                "abs(time_us / 1000000 - (row_key >> ?)) < 2 ORDER BY 1 DESC LIMIT -1 OFFSET ?)",
                [ROW_HASH_BITS, MAX_ROWS_AS_WRITTEN],
            )

    def _value(self, query: str, *args: int) -> Any:
        return self.db.execute(query, args).fetchone()[0]

    def last_seq(self) -> int:
        return self._value(
            "SELECT coalesce(max(seq), 0) FROM (SELECT seq FROM sqlite_sequence "
            "WHERE typeof(seq) = 'integer' AND seq < ? UNION SELECT max(seq) FROM frames)",
            MAX_SEQ // 2,
        )

    def streams(self) -> list[StreamState]:
        return [stream_of(*row) for row in self.db.execute("SELECT * FROM streams ORDER BY 1")]

    def entries(self, after_seq: int, last_seq: int, count: int, order: str = "ASC") -> list[Entry]:
        query = f"SELECT * {_SPAN} ORDER BY seq {order} LIMIT ?"
        return [entry_of(*row) for row in self.db.execute(query, [after_seq, last_seq, count])]

    def measure(self, after_seq: int, last_seq: int) -> tuple[int, int]:
        """Frames, and their bytes."""
        query = f"SELECT count(*), coalesce(sum(length(body)), 0) {_SPAN}"
        return self.db.execute(query, [after_seq, last_seq]).fetchone()

    def row_time(self, row_key: int) -> RowTime | None:
        row = self.db.execute("SELECT * FROM row_times WHERE row_key = ?", [row_key]).fetchone()
        if row and not all(isinstance(value, int) for value in row):
            raise DamageError("a row's time is spoilt")
        return row and RowTime(*row)

    def save(
        self,
        streams: Sequence[StreamState],
        entries: Iterable[Entry],
        row_times: Iterable[RowTime],
    ) -> None:
        """In one commit, which also deletes the frames that the streams are done with."""
        rows = (
            (e.seq, e.spooled_s, e.body, e.base_s, e.origin, e.row_key, _checksum(e))
            for e in entries
        )
        done = [(stream.after_seq, stream.done_seq) for stream in streams]
        with self.db:
            self.db.execute("DELETE FROM streams")
            self.db.executemany(
                "INSERT INTO streams VALUES (?, ?, ?, ?, ?, ?)", map(_stream_row, streams)
            )
            self.db.executemany("INSERT OR IGNORE INTO frames VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            self.db.executemany(f"DELETE {_SPAN}", [(0, s.after_seq) for s in streams[:1]] + done)
            self.db.executemany("INSERT OR REPLACE INTO row_times VALUES (?, ?, ?)", row_times)

    def wipe(self) -> None:
        """Deleting zeroes pages only in the log, which keeps their earlier versions too."""
        self.db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()

    def close(self) -> None:
        self.db.close()
