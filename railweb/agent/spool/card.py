"""A spool's two files, kept usable through damage and through a card that takes no more."""

import contextlib
import errno
import os
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from detectors.errors import InputError
from railweb.agent.notices import Notices
from railweb.agent.spool import opening
from railweb.agent.spool.database import DamageError, Database, is_damage
from railweb.agent.spool.journal import Journal, Record, journal_path, unpacked
from railweb.agent.spool.records import Done, Entry, RowTime, StreamState
from railweb.agent.spool.salvage import Wreck

T = TypeVar("T")

MEMORY_BYTES = 16 * 2**20  # of frames that the card will not take
_FAULTS = (sqlite3.Error, OSError, DamageError, UnicodeDecodeError)
_CARD_ERRNOS = {errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EFBIG}


class Card:
    """`streams` is the spool's own list, and `found` the frames that only the journal had."""

    def __init__(self, path: Path, notices: Notices) -> None:
        self.path, self._notices = path, notices
        self.streams: list[StreamState] = []
        self.found: list[Entry] = []
        self.rebuilds, self.is_refusing = 0, False
        self.journal: Journal | None = None  # none while the database is one in memory
        try:
            self._open()
        except BaseException:
            if self.journal:
                self.journal.close()
            raise

    def _open(self) -> None:
        path, wal = self.path, b""
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.journal = Journal(path)
            opening.finish_setting_aside(path)
            wal = self._wal()  # before SQLite has seen it, and cut it short
            self._read_journal()
            if path.exists() and not path.stat().st_size and self.streams:
                raise DamageError("it is empty")
            self.database = opening.opened(path, wal)
            self._merge()
        except _FAULTS as error:
            if hasattr(self, "database"):
                self.database.close()
            if not self.journal:
                self._read_journal()
            self._recover(error, wal or self._wal())
            self._merge()

    def _recover(self, error: Exception, wal: bytes) -> None:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if isinstance(error, BlockingIOError) or code == sqlite3.SQLITE_BUSY:
            cause = "another agent is using it"
        elif is_damage(error) or (code == sqlite3.SQLITE_READONLY and self._may_write()):
            opening.refuse_unless_ours(self.path, wal)
            return self._replace(error, wal)
        elif (
            code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
            or getattr(error, "errno", 0) in _CARD_ERRNOS
        ):
            return self._go_on_in_memory(error, wal)
        else:
            cause = _cause(error)
        raise InputError(f"spool {self.path}: {cause}; choose another with --spool") from None

    def _may_write(self) -> bool:
        """If so, a database that SQLite calls read-only has a spoilt header."""
        files = self.path, self.path.parent, opening.beside(self.path, "-wal")
        return all(os.access(file, os.W_OK) for file in files if file.exists())

    def _wal(self) -> bytes:
        return opening.content_of(opening.beside(self.path, "-wal"))

    def _read_journal(self) -> None:
        records, has_hole = unpacked(opening.content_of(journal_path(self.path)))
        streams: dict[int, StreamState] = {}
        for record in records:
            if isinstance(record, StreamState):
                streams[record.after_seq] = record
            elif isinstance(record, Done) and record.after_seq in streams:
                streams[record.after_seq].done_seq = record.done_seq
        self.streams[:] = [stream for _, stream in sorted(streams.items())]
        self.found = [record for record in records if isinstance(record, Entry)]
        if has_hole and self.journal:
            self._notices.tell(
                "journal", f"the spool's journal was damaged, and {len(self.found)} frames saved"
            )

    def _merge(self) -> None:
        """The journal may be older than the database after a power cut, but is mostly newer."""
        stored = {stream.after_seq: stream for stream in self.database.streams()}
        last_seq = max([self.database.last_seq(), *(s.done_seq for s in stored.values())])
        for stream in self.streams:
            if (same := stored.get(stream.after_seq)) and same.id == stream.id:
                same.done_seq = max(same.done_seq, stream.done_seq)
            elif stream.after_seq >= last_seq:
                stored[stream.after_seq] = stream
        self.streams[:] = [stream for _, stream in sorted(stored.items())]
        self.found = [entry for entry in self.found if entry.seq > last_seq]

    def _replace(self, error: Exception, wal: bytes) -> None:
        try:
            aside = opening.set_aside(self.path, wal, self.streams)
            self.database = opening.opened(self.path)
        except (sqlite3.Error, OSError) as refusal:
            return self._go_on_in_memory(refusal, wal)
        saved, _ = self.database.measure(0, self.database.last_seq())
        self._notices.tell(
            "damage",
            f"the spool was damaged, and is set aside as {aside.name}; {saved} frames were saved",
            f"{_cause(error)}; it is in {aside.parent}",
        )
        return None

    def _go_on_in_memory(self, error: Exception, wal: bytes) -> None:
        """The files stay as they are, for a start at which the card works."""
        self._refused(error)
        self.close_journal()
        self.database = opening.opened(":memory:")
        with contextlib.suppress(OSError):
            if self.path.stat().st_size < MEMORY_BYTES:
                return opening.salvage(Wreck(self.path, wal), self.database, self.streams)
            # If later frames of their streams went first, the server would take these for repeats.
            self.found, self.streams[:] = [], []
        return None

    def _refused(self, error: Exception) -> None:
        self.is_refusing = True
        self._notices.tell(
            "card",
            "the spool's card is full or read-only, so frames wait in memory",
            f"{self.path}: {_cause(error)}",
        )

    def rebuild(self, error: Exception) -> None:
        wal = self._wal()
        self.database.close()
        self.rebuilds += 1
        if self.journal and self.path.exists():
            self._replace(error, wal)
        else:
            self._go_on_in_memory(error, wal)

    def ask(self, query: Callable[[Database], T]) -> T:
        try:
            return query(self.database)
        except _FAULTS as error:
            if not is_damage(error):
                raise
            self.rebuild(error)
            return query(self.database)

    def save(self, entries: Sequence[Entry], row_times: Iterable[RowTime]) -> bool:
        """Sync these and the streams to the database. False if the card will not take them."""
        rows = list(row_times)
        try:
            self.ask(lambda database: database.save(self.streams, entries, rows))
        except sqlite3.OperationalError as error:
            self._refused(error)
            return False
        if self.is_refusing and self.journal:
            self.is_refusing = False
            self._notices.withdraw("card")
        self._write(lambda journal: journal.begin_again(self.streams))
        return True

    def wipe(self) -> bool:
        """Leave no byte of the frames that were deleted. False if the card will not have it."""
        try:
            self.ask(Database.wipe)
        except sqlite3.OperationalError:
            return False
        return True

    def note(self, records: Iterable[Record]) -> None:
        """Once this returns they outlive the process, though not yet a power cut."""
        self._write(lambda journal: journal.append(records))

    def sync(self) -> None:
        self._write(Journal.sync)

    def _write(self, change: Callable[[Journal], None]) -> None:
        try:
            if self.journal:
                change(self.journal)
        except OSError as error:
            self._refused(error)

    def close_journal(self) -> None:
        if self.journal:
            with contextlib.suppress(OSError):
                self.journal.close()
        self.journal = None


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
