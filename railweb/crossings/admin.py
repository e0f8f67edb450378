from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.text import capfirst

from detectors.crossing.listener import Model
from detectors.errors import InputError
from railweb.core.admin import RecordAdmin
from railweb.core.admin_columns import EMPTY, named, rounded
from railweb.core.words import later, said, t
from railweb.crossings.learning import give, use
from railweb.crossings.lending import model_to_lend
from railweb.crossings.models import Conflict, Crossing, Detection, SiteModel, Visit
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.positions.admin import train_column

DIRECTIONS = {"0to1": later("Left to right"), "1to0": later("Right to left")}


class CrossingForm(forms.ModelForm):
    model_from = forms.ModelChoiceField(
        Crossing.objects.exclude(model=None).defer("stream").order_by("name", "id"),
        required=False,
        label=later("Take the model of"),
        help_text=later("A copy is put in use, until this crossing teaches itself a better one."),
    )

    def clean_model_from(self) -> Model | None:
        lender = self.cleaned_data["model_from"]
        if lender == self.instance:
            raise forms.ValidationError(t("Choose another crossing than this one."))
        try:
            return model_to_lend(lender) if lender else None
        except InputError as error:
            raise forms.ValidationError(said(f"{capfirst(str(error))}.")) from None


@admin.register(Crossing)
class CrossingAdmin(admin.ModelAdmin):
    form = CrossingForm
    list_display = ["id", "name", "model_in_use", "learns", "heard_until"]
    list_select_related = ["model"]
    search_fields = ["id", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["id", "model_in_use"] if obj else []

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return sorted(super().get_fields(request, obj), key=lambda name: name != "id")

    @admin.display(description=later("model in use"))
    def model_in_use(self, crossing: Crossing) -> str:
        return _model_name(crossing.model) if crossing.model else EMPTY

    def save_model(self, request: HttpRequest, obj: Crossing, form: Any, change: bool) -> None:
        # The workers write the rest of the row all the time.
        obj.save(update_fields=set(form.changed_data) - {"model_from"} if change else None)
        if change and "name" in form.changed_data:  # which then outlives the site file
            identities.note(Kind.CROSSING, obj.pk, name=obj.name)
        if model := form.cleaned_data["model_from"]:
            give(obj, model)


def _model_name(model: SiteModel) -> str:
    return f"{model.get_outcome_display()} {timezone.localtime(model.made):%Y-%m-%d %H:%M}"


class HistoryAdmin(RecordAdmin):
    """Each row is of a crossing, at the time in its first column."""

    list_select_related = ["crossing"]
    train = train_column

    def title(self, row: Any) -> str:
        time = timezone.localtime(getattr(row, str(self.list_display[0])))
        return f"{row.crossing}, {time:%Y-%m-%d %H:%M:%S}"


@admin.register(SiteModel)
class SiteModelAdmin(HistoryAdmin):
    list_display = [
        *("made", "crossing", "in_use", "outcome", "fitted_on", "tested_on"),
        *("its_precision", "its_recall", "its_f", "its_rival_f"),
    ]
    list_filter = ["crossing", "outcome"]
    ordering = ["-made"]
    actions = ["roll_back"]
    its_precision = rounded("precision", "precision", 2)
    its_recall = rounded("recall", "recall", 2)
    its_f = rounded("f", "F score", 2)
    its_rival_f = rounded("rival_f", "F score of the model then in use", 2)

    @admin.display(description=later("in use"), boolean=True)
    def in_use(self, model: SiteModel) -> bool:
        return model.crossing.model_id == model.pk

    def has_choose_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("crossings.change_crossing")

    @admin.action(description=later("Roll back to the selected model"), permissions=["choose"])
    def roll_back(self, request: HttpRequest, chosen: QuerySet[SiteModel]) -> None:
        if len({model.crossing_id for model in chosen}) < len(chosen):
            self.message_user(request, t("Select one model for each crossing."), messages.ERROR)
            return
        for model in chosen:
            use(model)
            self.log_change(request, model, t("Put in use."))
            self.message_user(request, t("{name} is now in use.", name=self.title(model)))


@admin.register(Detection)
class DetectionAdmin(HistoryAdmin):
    list_display = [
        *("start", "crossing", "kind", "way", "speed_kmh"),
        *("train", "unpositioned", "marked_wrong_by"),
    ]
    also_shown = ["marked_at", "end", "stopped"]
    list_filter = ["crossing", "kind", "unpositioned"]
    way = named("direction", "direction", DIRECTIONS)


@admin.register(Visit)
class VisitAdmin(HistoryAdmin):
    list_display = ["arrival", "crossing", "train", "heard"]
    list_filter = ["crossing", "heard"]


@admin.register(Conflict)
class ConflictAdmin(HistoryAdmin):
    list_display = [
        "start",
        "end",
        "crossing",
        "train",
        "trains",
        "acknowledged_by",
        "acknowledged_at",
        "seen_gone_by",
    ]
    also_shown = ["standing_since", "reopened", "is_sure"]
    list_filter = ["crossing"]

    @admin.display(description=later("the vehicle was surely there"), boolean=True)
    def is_sure(self, conflict: Conflict) -> bool:
        return not conflict.doubt
