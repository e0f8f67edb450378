"""Writing rows. Every frame comes this way, and `bulk_create` is several times slower."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import CharField, FloatField, Model


class Upsert:
    """Insert the rows, or set these fields, if any, on those that are there. No ids come back.

    `merged` sets further fields by SQL, in which `{old}` and `{new}` stand for the two values.
    Making it is most of the work, so a frequent writer does that before it takes the write lock.
    """

    def __init__(
        self,
        rows: Sequence[Model],
        unique: list[str],
        fields: list[str],
        merged: Mapping[str, str] | None = None,
    ) -> None:
        self.values: list[tuple[Any, ...]] = []
        if not rows:
            return
        meta, database = rows[0]._meta, connections[DEFAULT_DB_ALIAS]
        stored = [field for field in meta.concrete_fields if field is not meta.auto_field]
        column = {field.name: f'"{field.column}"' for field in stored}
        changes = ", ".join(
            f"{column[name]} = "
            + sql.format(old=f"{meta.db_table}.{column[name]}", new=f"EXCLUDED.{column[name]}")
            for name, sql in {**dict.fromkeys(fields, "{new}"), **(merged or {})}.items()
        )
        self.statement = (
            f"INSERT INTO {meta.db_table} ({', '.join(column.values())}) "
            f"VALUES ({', '.join(['%s'] * len(stored))}) "
            f"ON CONFLICT ({', '.join(column[name] for name in unique)}) "
            f"DO {f'UPDATE SET {changes}' if changes else 'NOTHING'}"
        )
        columns = []
        for field in stored:
            values = [getattr(row, field.attname) for row in rows]
            is_plain = type(field) in (CharField, FloatField)
            columns.append(
                values if is_plain else [field.get_db_prep_save(v, database) for v in values]
            )
        self.values = list(zip(*columns, strict=True))

    def write(self) -> None:
        if self.values:
            with transaction.atomic(savepoint=False), connection.cursor() as cursor:
                cursor.executemany(self.statement, self.values)


def upsert(rows: Sequence[Model], unique: list[str], fields: list[str]) -> None:
    Upsert(rows, unique, fields).write()
