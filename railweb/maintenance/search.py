"""Finding words in the database, in any letter case or width."""

import json
import sqlite3
from contextlib import suppress
from typing import Any

from django.db.models import Func, Q, QuerySet, TextField, Value
from django.db.models.functions import StrIndex
from django.db.models.lookups import GreaterThan

from detectors.alarms.names import folded

MAX_WORDS = 10


class Folded(Func):
    """Its arguments as one folded text. SQLite's own LIKE knows the case of ASCII alone."""

    function = "railweb_folded"
    output_field = TextField()

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        connection.ensure_connection()
        with suppress(sqlite3.OperationalError):  # it is defined already, and in use
            connection.connection.create_function(self.function, -1, _fold, deterministic=True)
        return self.as_sql(compiler, connection, **extra)

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        joined = "normalize(concat_ws(' ', %(expressions)s::text), NFKC)"
        template = f'lower({joined} COLLATE "und-x-icu")'  # the database's own locale may be C
        return self.as_sql(compiler, connection, template=template, **extra)


def _fold(*cells: str | None) -> str:
    return folded(" ".join(_unescaped(cell) for cell in cells if cell))


def _unescaped(cell: str) -> str:
    """SQLite holds a JSON list with all but ASCII escaped."""
    if cell.startswith('["') and "\\" in cell:
        with suppress(ValueError, TypeError):
            return " ".join(json.loads(cell))
    return cell


def words_of(search: str) -> list[str]:
    return search.split()[:MAX_WORDS]


def holds(word: str, *fields: str) -> GreaterThan:
    """The condition that one of the fields has the word in it."""
    return GreaterThan(StrIndex(Folded(*fields), Folded(Value(word))), 0)


def holds_any(words: list[str], *fields: str) -> Q:
    return Q(*(holds(word, *fields) for word in words), _connector=Q.OR)


def with_words(rows: QuerySet, search: str, *fields: str) -> QuerySet:
    return rows.filter(*(holds(word, *fields) for word in words_of(search)))
