"""`limit` and `offset`. A long page of a history is read and sent a batch at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Schema
from ninja.pagination import LimitOffsetPagination

from railweb.core import batches

_MOST = 2**61  # a database takes no larger number


@dataclass
class Paged:
    """For a view whose rows are costly: only those that are asked for are made."""

    found: QuerySet | list
    rows_of: Callable[[list], Sequence[Any]] = list


class LongPage:
    """The rows that were there when it was asked for, less any that go before they are reached."""

    schema: type[Schema]

    def __init__(self, paged: Paged, offset: int, limit: int) -> None:
        self.paged, found = paged, paged.found
        self.keys: batches.Keys | list[list]
        if isinstance(found, list):
            page, self.count = found[offset : offset + limit], len(found)
            self.keys = [page[n : n + batches.ROWS] for n in range(0, len(page), batches.ROWS)]
            self.size = len(page)
        else:
            self.keys = batches.Keys(found[offset : offset + limit])
            self.size = self.keys.count
            self.count = offset + self.size if 0 < self.size < limit else found.count()

    def rows(self) -> Iterator[Sequence[Any]]:
        for keys in self.keys:
            found = self._fetch(keys)
            self.count -= len(keys) - len(found)
            yield self.paged.rows_of(found)

    def items(self) -> Iterator[list[dict[str, Any]]]:
        """The batches of rows, as the route's schema gives them."""
        for rows in filter(None, self.rows()):
            yield self.schema.model_validate({"items": rows, "count": 0}).model_dump()["items"]

    def _fetch(self, keys: list) -> list:
        if isinstance(self.paged.found, list):
            return keys
        rows = self.paged.found.all()
        rows.query.clear_where()  # or SQLite would search the whole history again for each batch
        return list(rows.filter(pk__in=keys))


def long_page_of(request: HttpRequest) -> LongPage | None:
    return getattr(request, "long_page", None)


class Pagination(LimitOffsetPagination):
    """It leaves a long page on the request, for `railweb.api` to send."""

    class Output(Schema):
        items: list[Any]
        count: int

        def model_post_init(self, context: Any) -> None:
            # Only here is it known which schema the route's rows have.
            if context and (page := long_page_of(context["request"])):
                page.schema = type(self)

    def paginate_queryset(
        self, queryset: Any, pagination: Any, request: HttpRequest, **params: Any
    ) -> dict[str, Any]:
        offset, limit = min(pagination.offset, _MOST), min(pagination.limit, _MOST)
        paged = queryset if isinstance(queryset, Paged) else Paged(queryset)
        # A plain list is of the railway as it stands, and is in memory already.
        if limit <= batches.ROWS or not isinstance(queryset, Paged | QuerySet):
            rows = paged.rows_of(list(paged.found[offset : offset + limit]))
            return {"items": rows, "count": self._items_count(paged.found)}  # type: ignore[arg-type]
        page = LongPage(paged, offset, limit)
        if page.size <= batches.ROWS:
            return {"items": [row for rows in page.rows() for row in rows], "count": page.count}
        request.long_page = page  # type: ignore[attr-defined]
        return {"items": [], "count": page.count}
