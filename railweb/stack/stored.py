"""Reading a database of any release as it is: no Django, and so no migration."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from detectors.errors import InputError
from railweb.core.damage import is_spoilt_database, spoilt_database

SQLITE = "railweb.sqlite3"
SQLITE_FILES = SQLITE, f"{SQLITE}-wal", f"{SQLITE}-shm"

# Takes a statement, with ? for each value that follows it, and returns its rows.
Query = Callable[..., list[Any]]
# For each shard, the id of the inbox and of the last entry that was analysed.
Cursors = dict[str, tuple[str, str]]


@contextmanager
def database(folder: Path, database_url: str = "") -> Iterator[Query]:
    """One transaction, on PostgreSQL if there is a URL, or else on the folder's SQLite."""
    with _postgresql(database_url) if database_url else _sqlite(folder / SQLITE) as query:
        yield query


@contextmanager
def _sqlite(file: Path) -> Iterator[Query]:
    try:
        with closing(sqlite3.connect(f"{file.as_uri()}?mode=rw", 20, uri=True)) as link, link:
            yield lambda sql, *values: link.execute(sql, values).fetchall()
    except sqlite3.Error as error:
        if is_spoilt_database(error):
            raise spoilt_database(file, error) from None
        raise InputError(f"{file}: {error}") from None


@contextmanager
def _postgresql(url: str) -> Iterator[Query]:
    import psycopg

    def query(sql: str, *values: object) -> list[Any]:
        cursor = link.execute(sql.replace("?", "%s"), values or None)
        return cursor.fetchall() if cursor.description else []

    try:
        with psycopg.connect(url, connect_timeout=10) as link:
            yield query
    except psycopg.Error as error:
        raise InputError(f"cannot use the database: {' '.join(str(error).split())}") from None


def tables(query: Query, database_url: str = "") -> set[str]:
    if database_url:
        rows = query("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")
    else:
        rows = query("SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name for (name,) in rows}


def cursors(query: Query, database_url: str = "") -> Cursors:
    if "ingest_cursor" not in tables(query, database_url):
        return {}
    rows = query("SELECT shard, inbox_id, entry_id FROM ingest_cursor")
    return {shard: (inbox_id, entry_id) for shard, inbox_id, entry_id in rows}


def cursors_if_readable(folder: Path) -> Cursors:
    """Of the database that goes with this data folder. With none, every frame counts as waiting."""
    database_url = os.environ.get("DATABASE_URL", "")
    with suppress(InputError), database(folder, database_url) as query:
        return cursors(query, database_url)
    return {}
