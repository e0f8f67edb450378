from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.text import capfirst

from detectors.crossing.listener import Model
from detectors.errors import InputError
from railweb.core.admin import RecordAdmin
from railweb.crossings.learning import give, use
from railweb.crossings.lending import model_to_lend
from railweb.crossings.models import Conflict, Crossing, Detection, SiteModel, Visit


class CrossingForm(forms.ModelForm):
    model_from = forms.ModelChoiceField(
        Crossing.objects.exclude(model=None).defer("stream").order_by("name", "id"),
        required=False,
        label="Take the model of",
        help_text="A copy is put in use, until this crossing teaches itself a better one.",
    )

    def clean_model_from(self) -> Model | None:
        lender = self.cleaned_data["model_from"]
        if lender == self.instance:
            raise forms.ValidationError("Choose another crossing than this one.")
        try:
            return model_to_lend(lender) if lender else None
        except InputError as error:
            raise forms.ValidationError(f"{capfirst(str(error))}.") from None


@admin.register(Crossing)
class CrossingAdmin(admin.ModelAdmin):
    form = CrossingForm
    list_display = ["id", "name", "model", "learns", "heard_until"]
    search_fields = ["id", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["id", "model"] if obj else []

    def save_model(self, request: HttpRequest, obj: Crossing, form: Any, change: bool) -> None:
        # The workers write the rest of the row all the time.
        obj.save(update_fields=set(form.changed_data) - {"model_from"} if change else None)
        if model := form.cleaned_data["model_from"]:
            give(obj, model)


@admin.register(SiteModel)
class SiteModelAdmin(RecordAdmin):
    list_display = [
        *("made", "crossing", "in_use", "outcome", "fitted_on", "tested_on"),
        *("precision", "recall", "f", "rival_f"),
    ]
    list_filter = ["crossing", "outcome"]
    ordering = ["-made"]
    actions = ["roll_back"]

    @admin.display(boolean=True)
    def in_use(self, model: SiteModel) -> bool:
        return model.crossing.model_id == model.pk

    def has_choose_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("crossings.change_crossing")

    @admin.action(description="Roll back to the selected model", permissions=["choose"])
    def roll_back(self, request: HttpRequest, chosen: QuerySet[SiteModel]) -> None:
        if len({model.crossing_id for model in chosen}) < len(chosen):
            self.message_user(request, "Select one model for each crossing.", messages.ERROR)
            return
        for model in chosen:
            use(model)
            self.log_change(request, model, "Put in use.")
            self.message_user(request, f"{model} is now in use.")


@admin.register(Detection)
class DetectionAdmin(RecordAdmin):
    list_display = [
        *("start", "crossing", "kind", "direction", "speed_kmh"),
        *("train_id", "unpositioned", "marked_wrong_by"),
    ]
    list_filter = ["crossing", "kind", "unpositioned"]


@admin.register(Visit)
class VisitAdmin(RecordAdmin):
    list_display = ["arrival", "crossing", "train_id", "heard"]
    list_filter = ["crossing", "heard"]


@admin.register(Conflict)
class ConflictAdmin(RecordAdmin):
    list_display = [
        "start",
        "end",
        "crossing",
        "train_id",
        "trains",
        "acknowledged_by",
        "acknowledged_at",
        "seen_gone_by",
    ]
    list_filter = ["crossing"]
