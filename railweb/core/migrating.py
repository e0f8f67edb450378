"""Bringing the database up to this release, but never under a server that did not ask for it."""

import fcntl
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from detectors.errors import InputError
from railweb.core import servers
from railweb.core.damage import is_spoilt_database
from railweb.core.database import lock_key


def migrate(under_a_server: bool = False) -> None:
    """Create the database, or bring it up to this release."""
    with _alone_here(), _plainly():
        if not _is_due():
            return
        with _alone_anywhere():
            is_new = not MigrationExecutor(connection).loader.applied_migrations
            if _is_due():  # unless another machine got there first
                with nullcontext() if under_a_server or is_new else _no_server():
                    call_command("migrate", verbosity=0)


@contextmanager
def alone() -> Iterator[None]:
    """For Django's own `migrate`."""
    with _alone_here(), _plainly(), _alone_anywhere():
        _is_due()  # which refuses a newer release's database
        yield


@contextmanager
def _alone_here() -> Iterator[None]:
    with (settings.DATA_FOLDER / "migrate.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def _alone_anywhere() -> Iterator[None]:
    with closing(connection):  # which ends PostgreSQL's lock
        if connection.vendor == "sqlite":
            connection.cursor().execute("PRAGMA journal_mode=WAL")
        else:
            connection.cursor().execute(f"SET application_name = '{servers.COMMAND}'")
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [lock_key("migrate")])
        yield


@contextmanager
def _no_server() -> Iterator[None]:
    with servers.kept_out(settings.DATA_FOLDER) as sign:
        if not sign and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute(servers.OTHER_CLIENTS)
                sign = servers.elsewhere(cursor.fetchone()[0])
        if sign:
            raise InputError(
                f"the database must be migrated for this release, and {sign}. Stop the server, "
                "then run `railweb migrate` or start this release's `railweb serve`"
            )
        yield


@contextmanager
def _plainly() -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        if is_spoilt_database(error):
            raise
        raise InputError(f"cannot open the database: {' '.join(str(error).split())}") from None


def _is_due() -> bool:
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    ours = {app.label for app in apps.get_app_configs() if app.name.startswith("railweb.")}
    if any(key[0] in ours and key not in graph.nodes for key in executor.loader.applied_migrations):
        raise InputError("the database was written by a newer release of Railweb")
    return bool(executor.migration_plan(graph.leaf_nodes()))
