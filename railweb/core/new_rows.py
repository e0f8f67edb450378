"""Reading a table's new rows by id. On PostgreSQL a lower id can commit after a higher one."""

from django.db import connection
from django.db.models import Max, Model

from railweb.core.database import lock_key


def will_add_to(table: type[Model]) -> None:
    """Every writer calls this before it inserts, in the same transaction."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            key = lock_key(table._meta.db_table)
            cursor.execute("SELECT pg_advisory_xact_lock_shared(%s)", [key])


def settled_id(table: type[Model]) -> int:
    """The highest id, once no lower one can still appear."""
    newest: int = table._default_manager.aggregate(id=Max("id"))["id"] or 0
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            key = lock_key(table._meta.db_table)
            cursor.execute("SELECT pg_advisory_lock(%s), pg_advisory_unlock(%s)", [key, key])
    return newest
