"""Telling a database that is away or read-only from a fault of ours."""

from django.db import DatabaseError, InterfaceError, InternalError, OperationalError

# PostgreSQL refuses a write while read-only with an InternalError.
_OUTAGES = (OperationalError, InterfaceError, InternalError)


def is_database_outage(error: BaseException) -> bool:
    """SQLite gives a bare DatabaseError for a file that it cannot read."""
    return isinstance(error, _OUTAGES) or type(error) is DatabaseError
