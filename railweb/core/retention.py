"""Forgetting old rows. `settings.KEPT` says how long each kind is kept."""

from django.db.models import QuerySet

BATCH = 5000


def forget(rows: QuerySet) -> None:
    """A little at a time, so that frames never wait long for the database."""
    while keys := list(rows.values_list("pk", flat=True)[:BATCH]):
        rows.model._default_manager.filter(pk__in=keys).delete()
