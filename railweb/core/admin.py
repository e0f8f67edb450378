from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core.exceptions import ValidationError
from django.db.models import BinaryField, Model, QuerySet
from django.forms import BaseForm, CheckboxInput
from django.http import HttpRequest, HttpResponse
from django.utils.text import capfirst

from railweb.core import batches
from railweb.core.deleting import consequences, delete_selected
from railweb.core.words import said, t


class Titled:
    """A row, for a template that would write it as the model does."""

    def __init__(self, row: Model, title: str) -> None:
        self.pk, self.title = row.pk, title

    def __str__(self) -> str:
        return self.title


class WordedAdmin(admin.ModelAdmin):
    """Gives rows' titles and forms' errors in the reader's language."""

    show_facets = admin.ShowFacets.NEVER

    def title(self, row: Any) -> str:
        return str(row)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        heading = {"title": capfirst(self.opts.verbose_name_plural)}
        return super().changelist_view(request, heading | (extra_context or {}))

    def action_checkbox(self, row: Model) -> Any:
        label = t("Select {name}", name=self.title(row))
        box = CheckboxInput({"class": "action-select", "aria-label": label}, lambda _: False)
        return box.render(ACTION_CHECKBOX_NAME, str(row.pk))

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **more: Any
    ) -> Any:
        inlines = (form for inline in context["inline_admin_formsets"] for form in inline.formset)
        for form in (context["adminform"].form, *inlines):
            _reword_errors(form)
        if (row := context["original"]) and row.pk:
            context["original"] = context["subtitle"] = Titled(row, self.title(row))
        return super().render_change_form(request, context, *args, **more)

    def render_delete_form(self, request: HttpRequest, context: Any) -> Any:
        context["object"] = Titled(context["object"], self.title(context["object"]))
        return super().render_delete_form(request, context)

    def history_view(self, request: HttpRequest, *args: Any, **more: Any) -> Any:
        page: Any = super().history_view(request, *args, **more)
        if context := getattr(page, "context_data", None):
            context["object"] = row = Titled(context["object"], self.title(context["object"]))
            context["title"] = t("Changes to {name}", name=row)
        return page


def _reword_errors(form: BaseForm) -> None:
    """Those of models and of checks that commands share, which are made in English."""
    for errors in form.errors.values():
        errors.data = [ValidationError(said(str(message))) for message in errors]


class BoundedAdmin(WordedAdmin):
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
    """For rows that Railweb writes and people only read. A row's page has its list's columns."""

    also_shown: list[str] = []

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.fields or [*self.list_display, *self.also_shown]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
