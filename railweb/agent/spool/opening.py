"""Opening a spool's database, and making a new one of what a damaged one still holds."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from detectors.errors import InputError
from railweb.agent.spool.database import DamageError, Database, refuse_newer
from railweb.agent.spool.journal import journal_path
from railweb.agent.spool.records import Entry, RowTime, StreamState
from railweb.agent.spool.salvage import Wreck, committed_frames

KEPT_ASIDE = 3


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def content_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


def opened(path: Path | str, wal: bytes = b"") -> Database:
    """`wal` is the write-ahead log as it was found."""
    database = Database(path)
    try:
        if max(database.lock(), 0) < committed_frames(wal):
            raise DamageError("its write-ahead log is torn")
        database.check_and_upgrade()
    except BaseException:
        database.close()
        raise
    return database


def refuse_unless_ours(path: Path, wal: bytes) -> None:
    """For a file that SQLite cannot read, and which a slip in --spool may have named."""
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith(b"SQLite format 3\0"):
        refuse_newer(path, int.from_bytes(head[60:64]))
    is_named_so = path.suffix == ".sqlite3" or "spool" in (path.stem, path.suffix[1:])
    if not (
        is_named_so
        or content_of(journal_path(path))
        or b"spooled_s REAL" in head
        or any(not isinstance(row, RowTime) for row in Wreck(path, wal).rows())
    ):
        raise InputError(f"{path} is not a spool; choose another file with --spool")


def salvage(wreck: Wreck, into: Database, known: list[StreamState]) -> None:
    """`known` are the streams, if something other than the wreck can say."""
    found: dict[int, StreamState] = {}
    row_times: list[RowTime] = []

    def entries() -> Iterator[Entry]:
        for row in wreck.rows():
            if isinstance(row, Entry):
                yield row
            elif isinstance(row, StreamState):
                found[row.after_seq] = row
            else:
                row_times.append(row)

    into.save([], entries(), [])
    # Those that are known are the later news, unless a power cut kept the last from the journal.
    later = [s for _, s in sorted(found.items()) if not known or s.after_seq > known[-1].after_seq]
    into.save(known + later, [], row_times)


def set_aside(path: Path, wal: bytes, known: list[StreamState]) -> Path:
    """Put a sound database in the place of a damaged one, and say where that has gone."""
    draft = beside(path, "-new")
    for stale in (draft, beside(draft, "-wal")):
        stale.unlink(missing_ok=True)
    try:
        with contextlib.closing(opened(draft)) as new:
            new.db.execute("PRAGMA journal_mode = OFF")  # a log would take as much room again
            salvage(Wreck(path, wal), new, known)
    except (sqlite3.Error, OSError):
        for part in (draft, beside(draft, "-wal")):
            part.unlink(missing_ok=True)
        raise
    prefix = f"{path.name}.damaged-"
    ends = (p.name.removeprefix(prefix) for p in path.parent.iterdir() if p.name.startswith(prefix))
    numbers = sorted(int(end) for end in ends if end.isdecimal())
    aside = path.with_name(f"{prefix}{max(numbers, default=0) + 1}")
    for number in numbers[: 1 - KEPT_ASIDE]:
        for suffix in ("", "-wal"):
            path.with_name(f"{prefix}{number}{suffix}").unlink(missing_ok=True)
    path.rename(aside)
    if wal:
        with contextlib.suppress(OSError):
            beside(aside, "-wal").write_bytes(wal)
    finish_setting_aside(path)
    return aside


def finish_setting_aside(path: Path) -> None:
    """Also at a start, in case the agent was killed between the two renames."""
    if (draft := beside(path, "-new")).exists() and not path.exists():
        beside(path, "-wal").unlink(missing_ok=True)
        draft.rename(path)
        sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
