"""Telling a database, a disk or a broker that is away or read-only from a fault of ours."""

import sqlite3

from django.db import DatabaseError, InterfaceError, InternalError, OperationalError

from railweb.core.broker import BROKER_ERRORS

# PostgreSQL refuses a write while read-only with an InternalError.
_OUTAGES = OperationalError, InterfaceError, InternalError, sqlite3.OperationalError
_NO_PRIVILEGE = "42501"


def is_outage(error: BaseException) -> bool:
    return is_database_outage(error) or isinstance(error, BROKER_ERRORS)


def is_database_outage(error: BaseException) -> bool:
    """SQLite gives a bare DatabaseError for a file that it cannot read."""
    is_spoilt = type(error) in (DatabaseError, sqlite3.DatabaseError)
    is_refused = getattr(error.__cause__, "sqlstate", None) == _NO_PRIVILEGE
    return isinstance(error, _OUTAGES) or is_spoilt or is_refused
