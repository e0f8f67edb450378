"""Deleting in the admin: the confirmation gives counts, and the rows go in batches."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.admin.models import DELETION, LogEntry
from django.contrib.admin.utils import model_ngettext
from django.core.exceptions import PermissionDenied
from django.db.models import CASCADE, PROTECT, AutoField, Max, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_lazy

from railweb.core.batches import dependants
from railweb.core.words import t

MOST_NAMED = 20
MOST_LOGGED = 100  # one by one


def consequences(
    site: admin.AdminSite, request: HttpRequest, rows: QuerySet
) -> tuple[list[str], dict[str, str], set[str], list[str]]:
    """A few names, how many of each kind go, the kinds that the user may not delete, and those
    that stand in the way. It is what `ModelAdmin.get_deleted_objects` returns."""
    counts, protected, forbidden = Counter[str](), Counter[str](), set[str]()
    for fate, found in _fates(rows):
        model, count = found.model, found.count()
        if count and not model._meta.auto_created:
            kind = t(str(model._meta.verbose_name_plural))
            (counts if fate is CASCADE else protected)[kind] += count
            is_guarded = fate is CASCADE and site.is_registered(model)
            if is_guarded and not site.get_model_admin(model).has_delete_permission(request):
                forbidden.add(model._meta.verbose_name)
    page: Any = site.get_model_admin(rows.model)
    names = list(map(page.title, rows[:MOST_NAMED]))
    if (more := rows.count() - len(names)) > 0:
        names.append(t("and {count} more", count=f"{more:,}"))
    in_the_way = [f"{capfirst(kind)}: {count:,}" for kind, count in protected.items()]
    return names, {kind: f"{count:,}" for kind, count in counts.items()}, forbidden, in_the_way


def _fates(rows: QuerySet) -> Iterator[tuple[Any, QuerySet]]:
    yield CASCADE, rows
    for field, hanging in dependants(rows):
        if field.remote_field.on_delete is CASCADE:
            yield from _fates(hanging)
        elif field.remote_field.on_delete is PROTECT:
            yield PROTECT, hanging


@admin.action(
    permissions=["delete"], description=gettext_lazy("Delete selected %(verbose_name_plural)s")
)
def delete_selected(
    page: admin.ModelAdmin, request: HttpRequest, rows: QuerySet
) -> HttpResponse | None:
    """Django's own reads every row, and puts each one's key in the form."""
    # "All" means all that were counted, and not what has come in since.
    newest = request.POST.get("newest", "")
    if isinstance(page.opts.pk, AutoField):
        if not (newest.isdecimal() and len(newest) < 19):
            newest = str(rows.aggregate(key=Max("pk"))["key"] or 0)
        rows = rows.filter(pk__lte=newest)
    names, counts, forbidden, protected = page.get_deleted_objects(rows, request)
    if request.POST.get("post") and not protected:
        if forbidden:
            raise PermissionDenied
        _delete(page, request, rows)
        return None
    kind = model_ngettext(page.opts, rows.count())
    refusal = gettext("Cannot delete %(name)s") % {"name": kind}
    context = {
        **page.admin_site.each_context(request),
        "title": refusal if forbidden or protected else gettext("Delete multiple objects"),
        "opts": page.opts,
        "media": page.media,
        "objects_name": kind,
        "names": names,
        "model_count": counts.items(),
        "perms_lacking": forbidden,
        "protected": protected,
        "choice": [
            *((ACTION_CHECKBOX_NAME, key) for key in request.POST.getlist(ACTION_CHECKBOX_NAME)),
            ("select_across", request.POST.get("select_across", "0")),
            ("newest", newest),
        ],
    }
    request.current_app = page.admin_site.name
    return TemplateResponse(request, "core/delete_selected.html", context)


def _delete(page: admin.ModelAdmin, request: HttpRequest, rows: QuerySet) -> None:
    count = rows.count()
    kind = model_ngettext(page.opts, count)
    if count <= MOST_LOGGED:
        page.log_deletions(request, rows.all())
    else:
        user: Any = request.user
        LogEntry.objects.create(user=user, object_repr=f"{count:,} {kind}", action_flag=DELETION)
    page.delete_queryset(request, rows)
    said = gettext("Successfully deleted %(count)d %(items)s.") % {"count": count, "items": kind}
    page.message_user(request, said, messages.SUCCESS)
