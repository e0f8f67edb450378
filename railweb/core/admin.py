from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import BinaryField, Model, QuerySet
from django.http import HttpRequest, HttpResponse

from railweb.core import batches
from railweb.core.deleting import consequences, delete_selected


class BoundedAdmin(admin.ModelAdmin):
    """Loads no whole history. The site puts it under every page that is registered."""

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        """Without packed state and trained models, which are large and which no page shows."""
        packed = [*_packed_fields(self.model)]
        for key in self.opts.concrete_fields:
            if isinstance(key.related_model, type):
                packed += (f"{key.name}__{name}" for name in _packed_fields(key.related_model))
        return super().get_queryset(request).defer(*packed)

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        actions = super().get_actions(request)
        if usual := actions.get("delete_selected"):
            actions["delete_selected"] = delete_selected, *usual[1:]
        return actions

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        rows = objs if isinstance(objs, QuerySet) else self._rows(*objs)
        return consequences(self.admin_site, request, rows)

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: Any = None
    ) -> HttpResponse:
        """Outside Django's one transaction, which would hold the write lock to the end."""
        return self._delete_view(request, object_id, extra_context)  # type: ignore[attr-defined]

    def delete_model(self, request: HttpRequest, obj: Model) -> None:
        self.delete_queryset(request, self._rows(obj))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet) -> None:
        batches.delete(queryset)

    def _rows(self, *objects: Model) -> QuerySet:
        return self.model._base_manager.filter(pk__in=[obj.pk for obj in objects])


def _packed_fields(model: type[Model]) -> Iterator[str]:
    return (f.name for f in model._meta.concrete_fields if isinstance(f, BinaryField))


class RecordAdmin(admin.ModelAdmin):
    """For rows that Railweb writes and people only read."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
