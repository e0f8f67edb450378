"""What differs between SQLite and PostgreSQL."""

import fcntl
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TextIO

from django.conf import settings
from django.db import connection, transaction

LARGE_LOG_BYTES = 8 * 2**20
SHRINK_EVERY_S = 30.0  # a small log too, as its unused end holds old rows, scraps of sound in them
READER_WAITS, READER_WAIT_S, FEW_PAGES = 5, 0.02, 1000

_shrunk_s = 0.0


def drop_broken_connection() -> None:
    """For threads that keep theirs: after a restart of the server it would fail for ever."""
    if connection.errors_occurred:
        connection.close_if_unusable_or_obsolete()


def is_read_only() -> bool:
    """As PostgreSQL is when it is a standby, or was told to be."""
    if connection.vendor != "postgresql":
        return False
    with connection.cursor() as cursor:
        cursor.execute("SHOW transaction_read_only")
        return cursor.fetchone() == ("on",)


def _join_queue() -> TextIO:
    """Wait for the writers ahead; close to let the next go. SQLite only polls, and starves some."""
    place = (settings.DATA_FOLDER / "write.lock").open("a")
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        fcntl.flock(place, fcntl.LOCK_EX)
    return place


def lock_key(name: str) -> int:
    """PostgreSQL's advisory locks go by number."""
    return zlib.crc32(name.encode())


@contextmanager
def exclusive(name: str) -> Iterator[None]:
    """A transaction that runs alone among those of the same name, as all do on SQLite."""
    with _join_queue() as place, transaction.atomic():
        place.close()  # this may take long, and nobody in the queue can time out
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [lock_key(name)])
        yield


@contextmanager
def in_turn() -> Iterator[None]:
    """A short transaction, which hands over to the next writer the moment it commits."""
    with _join_queue() as place, transaction.atomic():
        transaction.on_commit(place.close)  # before whatever else follows the commit
        yield


def checkpoint() -> None:
    """Fold SQLite's write-ahead log into the database, and give back the room that it took.

    Before SQLite 3.51.3 a checkpoint can corrupt the file, if a writer starts the log afresh
    meanwhile. So automatic checkpoints are off, and these run while no writer can do that. A
    TRUNCATE checkpoint is no help: when it cannot have the write lock, it goes on without.
    """
    global _shrunk_s
    if connection.vendor != "sqlite":
        return
    log = Path(f"{(path := connection.settings_dict['NAME'])}-wal")
    size_bytes = log.stat().st_size if log.exists() else 0
    with closing(sqlite3.connect(path, isolation_level=None, timeout=1)) as second:
        if is_large := size_bytes > LARGE_LOG_BYTES:
            _fold_beside_writers(second, path)
        with _join_queue():
            with transaction.atomic():
                pages, left = _fold(second)
                # Short reads that overlap would keep the log in use for ever.
                for _ in range(READER_WAITS if is_large else 0):
                    if 0 < left < FEW_PAGES:
                        time.sleep(READER_WAIT_S)
                        pages, left = _fold(second)
            page_bytes = second.execute("PRAGMA page_size").fetchone()[0]
            has_unused_end = size_bytes > 2 * page_bytes * max(pages, 1)
            is_due = is_large or (has_unused_end and time.monotonic() > _shrunk_s + SHRINK_EVERY_S)
            if is_due and pages >= 0 and not left:
                _start_log_afresh(second)
                _shrunk_s = time.monotonic()


def _fold(database: sqlite3.Connection) -> tuple[int, int]:
    """How many pages the log holds, and how many of them a reader kept it from folding."""
    _, pages, folded = database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
    return pages, pages - folded


def _fold_beside_writers(database: sqlite3.Connection, path: str) -> None:
    """The bulk of a large log, with no lock that writers wait for.

    A reader of the log keeps it from being started afresh. One that finds it folded already reads
    the database alone, and then keeps the checkpoint from writing at all.
    """
    with closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM sqlite_master").fetchall()
        _fold(database)


def _start_log_afresh(database: sqlite3.Connection) -> None:
    """The first write to a log that is all folded does it, and cuts the file to this limit."""
    database.execute("PRAGMA journal_size_limit=0")
    database.execute("PRAGMA wal_autocheckpoint=0")
    (version,) = database.execute("PRAGMA user_version").fetchone()
    database.execute(f"PRAGMA user_version={version}")
