"""Finding damage in the SQLite database, and keeping the rows that it spared."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from threading import Timer
from typing import Any

from detectors.errors import InputError
from railweb.core.damage import Damage, is_spoilt_database, spoilt_database
from railweb.stack import files
from railweb.stack.stored import SQLITE, SQLITE_FILES

CLOSE_PROBES = 1000  # row by row, which is more than a page holds; then each step is 1 % longer


def check(folder: Path, limit_s: float | None = None) -> None:
    """Raise `Damage` if a page is spoilt. What is not reached within the limit passes."""
    if not (file := folder / SQLITE).exists():
        return
    with closing(sqlite3.connect(file, 20)) as database:
        timer = Timer(limit_s or 0, database.interrupt)
        if limit_s:
            timer.start()
        try:
            ((found,),) = database.execute("PRAGMA quick_check(1)").fetchall()
        except sqlite3.Error as error:
            found = str(error) if is_spoilt_database(error) else "ok"
        except UnicodeDecodeError:
            found = "its list of tables is spoilt"
        finally:
            timer.cancel()
    if found != "ok":
        raise spoilt_database(file, found.splitlines()[-1])


def salvage(folder: Path) -> list[str]:
    """Returns what it did, in sentences: none if the database was sound."""
    with suppress(Damage):
        check(folder)
        return []
    if shutil.disk_usage(folder).free < (folder / SQLITE).stat().st_size:
        raise InputError(f"{folder}: the disk has too little room for a copy of the database")
    with files.draft_in(folder) as draft:
        with (
            closing(sqlite3.connect(folder / SQLITE)) as old,
            closing(sqlite3.connect(draft / SQLITE)) as new,
        ):
            said = _copy(old, new, folder / SQLITE)
        aside = files.folder_aside(folder, "damaged")
        for path in filter(Path.exists, (folder / name for name in SQLITE_FILES)):
            path.rename(aside / path.name)
        (draft / SQLITE).rename(folder / SQLITE)
        files.sync_folder(folder)
    return [*said, f"The database is made again. The old one is in {aside}."]


def _copy(old: sqlite3.Connection, new: sqlite3.Connection, file: Path) -> list[str]:
    old.execute("PRAGMA writable_schema=ON")  # or a file that is cut short is refused whole
    old.text_factory = lambda text: text.decode(errors="replace")
    try:
        schema = old.execute(
            "SELECT type, name, sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%'"
        ).fetchall()
        for _, _, statement in schema:
            new.execute(statement)
        old.execute("SELECT * FROM django_migrations").fetchall()
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        raise Damage(
            f"{file} has lost the description of its tables ({error}), so nothing can be kept. "
            "Bring a backup back with `railweb restore FILE --replace`. With no backup, move "
            f"{file.name}* out of the folder, and Railweb starts with an empty database."
        ) from None
    said = []
    for table in [*(name for kind, name, _ in schema if kind == "table"), "sqlite_sequence"]:
        faults: list[int] = []
        marks = ", ".join("?" * len(new.execute(f'PRAGMA table_info("{table}")').fetchall()))
        new.execute(f'DELETE FROM "{table}"')  # SQLite has filled in its sequences meanwhile
        statement = f'INSERT OR IGNORE INTO "{table}" VALUES ({marks})'
        count = new.executemany(statement, _rows(old, table, faults)).rowcount
        if faults:
            said.append(f"Rows of {table} are lost; {max(count, 0)} are kept.")
    said += [f"Dropped {n} row(s) of {t} that belonged to lost ones." for t, n in _orphans(new)]
    new.commit()
    new.execute("PRAGMA journal_mode=WAL")
    return said


def _rows(old: sqlite3.Connection, table: str, faults: list[int]) -> Iterator[Any]:
    """In order. At a fault it feels for the next row that can be read, by lengthening steps."""
    select = f'SELECT rowid, * FROM "{table}" WHERE rowid >= ? ORDER BY rowid LIMIT ?'
    at, misses, page = 0, 0, 500
    while at < 2**62:
        try:
            rows = old.execute(select, (at, page)).fetchall()
        except sqlite3.DatabaseError:
            if page == 1:
                faults.append(at)
                at, misses = at + int(1.01 ** max(misses - CLOSE_PROBES, 0)), misses + 1
            page = 1
            continue
        if not rows:
            return
        yield from (row[1:] for row in rows)
        at, misses, page = max(at, rows[-1][0]) + 1, 0, min(2 * page, 500)


def _orphans(new: sqlite3.Connection) -> list[tuple[str, int]]:
    dropped: Counter[str] = Counter()
    while found := {row[:2] for row in new.execute("PRAGMA foreign_key_check")}:
        for table, rowid in found:
            new.execute(f'DELETE FROM "{table}" WHERE rowid = ?', [rowid])
            dropped[table] += 1
    return sorted(dropped.items())
