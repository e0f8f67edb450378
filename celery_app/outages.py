"""Telling a fault of the database, the disk or the broker from a fault of the work."""

import sqlite3

from django.db import DatabaseError, InterfaceError, InternalError, OperationalError

from railweb.core.broker import BROKER_ERRORS

# PostgreSQL's states for a transaction that is read-only, and for a privilege that is missing.
_REFUSED = "25006", "42501"
_AWAY = OperationalError, InterfaceError, InternalError, sqlite3.OperationalError


def is_outage(error: Exception) -> bool:
    return is_database_outage(error) or isinstance(error, BROKER_ERRORS)


def is_database_outage(error: Exception) -> bool:
    is_spoilt = type(error) in (DatabaseError, sqlite3.DatabaseError)
    is_refused = getattr(error.__cause__, "sqlstate", None) in _REFUSED
    return isinstance(error, _AWAY) or is_spoilt or is_refused
