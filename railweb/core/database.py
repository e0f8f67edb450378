"""What differs between SQLite and PostgreSQL."""

import fcntl
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import CharField, FloatField, Model

from detectors.errors import InputError


def migrate() -> None:
    """Create the database, or bring it up to this release."""
    with (settings.DATA_FOLDER / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            is_due = _migration_is_due()
        except DatabaseError as error:
            raise InputError(f"cannot open the database: {error}") from None
        if is_due and connection.vendor == "sqlite":
            connection.cursor().execute("PRAGMA journal_mode=WAL")
            call_command("migrate", verbosity=0)
        elif is_due:
            # Other machines may be starting too. The lock ends with the connection.
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [zlib.crc32(b"migrate")])
            with closing(connection):
                call_command("migrate", verbosity=0)


def _migration_is_due() -> bool:
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    ours = {app.label for app in apps.get_app_configs() if app.name.startswith("railweb.")}
    if any(key[0] in ours and key not in graph.nodes for key in executor.loader.applied_migrations):
        raise InputError("the database was written by a newer release of Railweb")
    return bool(executor.migration_plan(graph.leaf_nodes()))


def drop_broken_connection() -> None:
    """For threads that keep theirs: after a restart of the server it would fail for ever."""
    if connection.errors_occurred:
        connection.close_if_unusable_or_obsolete()


@contextmanager
def exclusive(name: str) -> Iterator[None]:
    """A transaction that runs alone among those of the same name, as all do on SQLite."""
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(name.encode())])
        yield


@contextmanager
def in_turn() -> Iterator[None]:
    """A transaction for frequent writers. SQLite's own wait sleeps up to 0.1 s at a time."""
    with (settings.DATA_FOLDER / "write.lock").open("a") as lock:
        if connection.vendor == "sqlite":
            fcntl.flock(lock, fcntl.LOCK_EX)
        with transaction.atomic():
            transaction.on_commit(lock.close)  # before whatever else follows the commit
            yield


def upsert(rows: Sequence[Model], unique: list[str], fields: list[str]) -> None:
    """Insert the rows, or set these fields, if any, on those that are there.

    Every frame comes this way, and `bulk_create` is several times slower. No ids are given back.
    """
    if not rows:
        return
    meta, database = rows[0]._meta, connections[DEFAULT_DB_ALIAS]
    stored = [field for field in meta.concrete_fields if field is not meta.auto_field]
    column = {field.name: f'"{field.column}"' for field in stored}
    changes = ", ".join(f"{column[name]} = EXCLUDED.{column[name]}" for name in fields)
    statement = (
        f"INSERT INTO {meta.db_table} ({', '.join(column.values())}) "
        f"VALUES ({', '.join(['%s'] * len(stored))}) "
        f"ON CONFLICT ({', '.join(column[name] for name in unique)}) "
        f"DO {f'UPDATE SET {changes}' if fields else 'NOTHING'}"
    )
    columns = []
    for field in stored:
        values = [getattr(row, field.attname) for row in rows]
        is_plain = type(field) in (CharField, FloatField)
        columns.append(
            values if is_plain else [field.get_db_prep_save(v, database) for v in values]
        )
    with transaction.atomic(savepoint=False), database.cursor() as cursor:
        cursor.executemany(statement, list(zip(*columns, strict=True)))


def checkpoint() -> None:
    """Fold SQLite's write-ahead log into the database.

    Before SQLite 3.51.3 a checkpoint can race with a writer and corrupt the file. So automatic
    checkpoints are off, and this one runs while the write lock is held.
    """
    if connection.vendor == "sqlite":
        path = connection.settings_dict["NAME"]
        with in_turn(), closing(sqlite3.connect(path)) as second:
            second.execute("PRAGMA wal_checkpoint(PASSIVE)")
