"""Going through any number of rows with little memory, and with no long read or write."""

import itertools
import time
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Any

import msgspec
from django.conf import settings
from django.db.models import CASCADE, SET_NULL, Model, QuerySet
from django.db.models.deletion import get_candidate_relations_to_delete
from django.db.models.signals import post_delete, pre_delete

from railweb.core.database import in_turn

ROWS = 1000
SLOW_ROWS = 10  # of a kind whose every deletion sets off further work


class Keys:
    """The keys that a query finds at one moment, in its order. Past a megabyte they are on disk."""

    def __init__(self, rows: QuerySet, batch: int = ROWS) -> None:
        self.file = SpooledTemporaryFile(2**20, dir=settings.DATA_FOLDER)  # noqa: SIM115
        self.count = 0
        keys = rows.prefetch_related(None).values_list("pk", flat=True).iterator(10 * ROWS)
        while some := list(itertools.islice(keys, batch)):
            self.file.write(msgspec.json.encode(some) + b"\n")
            self.count += len(some)

    def __iter__(self) -> Iterator[list[Any]]:
        """In batches, and only once."""
        with self.file:
            self.file.seek(0)
            yield from map(msgspec.json.decode, self.file)


def dependants(rows: QuerySet) -> Iterator[tuple[Any, QuerySet]]:
    """Each foreign key to these rows, with the rows that point at them by it."""
    for relation in get_candidate_relations_to_delete(rows.model._meta):
        field: Any = relation.field  # type: ignore[attr-defined]
        yield field, field.model._base_manager.filter(**{f"{field.name}__in": rows.order_by()})


def delete(rows: QuerySet) -> None:
    """What hangs on a row goes before it, so one that is cut short leaves nothing dangling."""
    model = rows.model
    is_slow = pre_delete.has_listeners(model) or post_delete.has_listeners(model)
    for keys in Keys(rows.order_by(), SLOW_ROWS if is_slow else ROWS):
        batch = model._base_manager.filter(pk__in=keys)
        for field, hanging in dependants(batch):
            if field.remote_field.on_delete is CASCADE:
                delete(hanging)
            elif field.remote_field.on_delete is SET_NULL:
                for some in Keys(hanging.order_by()):
                    with in_turn():
                        field.model._base_manager.filter(pk__in=some).update(**{field.name: None})
        with in_turn():
            started_s = time.monotonic()
            _hold(batch)  # or a worker could hang more on them meanwhile
            batch.delete()
        time.sleep(min(time.monotonic() - started_s, 0.1))  # for writers that only poll


def some_are_gone(model: type[Model], keys: set[Any]) -> bool:
    """For a worker about to store what it made of these rows. The rest stay until it commits."""
    return bool(keys) and _hold(model._base_manager.filter(pk__in=keys)) < len(keys)


def _hold(rows: QuerySet) -> int:
    return len(rows.select_for_update(no_key=True).order_by("pk").values_list("pk"))
