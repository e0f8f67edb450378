"""What differs between SQLite and PostgreSQL."""

import fcntl
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TextIO

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from detectors.errors import InputError
from railweb.core.damage import is_spoilt_database


def migrate() -> None:
    """Create the database, or bring it up to this release."""
    with (settings.DATA_FOLDER / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            is_due = _migration_is_due()
        except DatabaseError as error:
            if is_spoilt_database(error):
                raise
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
    """Fold SQLite's write-ahead log into the database.

    Before SQLite 3.51.3 a checkpoint can race with a writer and corrupt the file. So automatic
    checkpoints are off, and this one runs while the write lock is held.
    """
    if connection.vendor == "sqlite":
        path = connection.settings_dict["NAME"]
        with in_turn(), closing(sqlite3.connect(path)) as second:
            second.execute("PRAGMA wal_checkpoint(PASSIVE)")
