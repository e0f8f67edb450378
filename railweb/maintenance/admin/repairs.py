"""The repair log in the admin."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from railweb.core.batches import Keys
from railweb.core.database import exclusive, in_turn
from railweb.core.words import later
from railweb.maintenance.admin.naming import part_name, sign_names
from railweb.maintenance.admin.repair_form import RepairForm
from railweb.maintenance.diagnosis import LOCK
from railweb.maintenance.models import Part, Repair
from railweb.maintenance.repairs.log import log_visit, undo_repair
from railweb.maintenance.search import with_words


class PartFilter(admin.RelatedFieldListFilter):
    def field_choices(self, field: Any, request: HttpRequest, page: Any) -> list[Any]:
        return [(part.pk, part_name(part)) for part in Part.objects.all()]


@admin.register(Repair)
class RepairAdmin(admin.ModelAdmin):
    """A row's form is that of its whole visit."""

    form = RepairForm
    fields = ["incident", "device", "place", "part", "outcome", "signs", "time", "note"]
    list_display = ["title", "time", "device", "place", "shown", "logged_by"]
    list_filter = ["outcome", ("part", PartFilter)]
    list_select_related = ["part"]
    search_fields = ["device", "place", "part__name", "signs", "note", "logged_by"]
    ordering = ["-id"]

    @admin.display(description=later("signs"))
    def shown(self, repair: Repair) -> str:
        return sign_names(repair.signs, repair.device)

    @admin.display(description=later("repair"))
    def title(self, repair: Repair) -> str:
        return f"{part_name(repair.part)}: {repair.get_outcome_display().lower()}"

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet, search_term: str
    ) -> tuple[QuerySet, bool]:
        return with_words(queryset, search_term.replace("\0", ""), *self.search_fields), False

    def get_form(self, *args: Any, **kwargs: Any) -> type[RepairForm]:
        return RepairForm

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method != "POST":
            return super().changeform_view(request, *args, **kwargs)
        with exclusive(LOCK):  # from the checks to the save, or a double tap would pass twice
            return super().changeform_view(request, *args, **kwargs)

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> Repair:
        return form.instance

    def save_model(self, request: HttpRequest, obj: Repair, form: Any, change: bool) -> None:
        swaps = log_visit(form.visit, request.user.get_username(), form.stored)
        obj.pk = obj.pk if obj in swaps else swaps[0].pk
        obj.refresh_from_db()

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        pass

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Repair]) -> None:
        for keys in Keys(queryset):
            for repair in Repair.objects.filter(pk__in=keys):
                with in_turn():
                    undo_repair(repair, request.user.get_username())
