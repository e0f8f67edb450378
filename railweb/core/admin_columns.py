"""Columns and filters for values that are stored as codes, or with more digits than they have."""

from collections.abc import Callable, Mapping
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from railweb.core.words import later

EMPTY = "-"  # as Django writes it

Column = Callable[[Any, Any], Any]


def named(field: str, heading: str, names: Mapping[Any, Any]) -> Column:
    """A code by its name. One that has none is shown as empty."""

    @admin.display(description=later(heading), ordering=field)
    def column(page: Any, row: Any) -> Any:
        return names.get(getattr(row, field), EMPTY)

    return column


def rounded(field: str, heading: str, digits: int = 0) -> Column:
    @admin.display(description=later(heading), ordering=field)
    def column(page: Any, row: Any) -> str:
        value = getattr(row, field)
        return EMPTY if value is None else f"{value:,.{digits}f}"

    return column


def by_name(field: str, heading: str, names: Mapping[str, Any]) -> type[admin.SimpleListFilter]:
    class ByName(admin.SimpleListFilter):
        title, parameter_name = later(heading), field

        def lookups(self, request: HttpRequest, page: Any) -> list[tuple[str, Any]]:
            return list(names.items())

        def queryset(self, request: HttpRequest, rows: QuerySet) -> QuerySet:
            return rows.filter(**{field: self.value()}) if self.value() in names else rows

    return ByName
