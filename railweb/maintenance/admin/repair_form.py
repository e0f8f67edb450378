"""The dashboard's form for a repair, in the admin. The checks are those of the API."""

import json
from datetime import datetime
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.html import format_html

from railweb.core import clock
from railweb.core.words import later, t
from railweb.maintenance.admin.naming import part_name, sign_name, sign_names
from railweb.maintenance.devices import Device, device_of
from railweb.maintenance.models import EquipmentType, Incident, Part, Repair
from railweb.maintenance.repairs.checks import MAX_NAME, Refusal, Visit, check_visit, visit_of

RECENT_INCIDENTS = 50  # closed ones that are offered, for a repair that is logged late
_FIELD_OF = {"parts": "part", "equipment": "part"}


class _Described(forms.widgets.ChoiceWidget):
    """Each option tells repair_form.js about itself."""

    facts: dict[str, object] = {}

    def create_option(self, name: str, value: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        option = super().create_option(name, value, *args, **kwargs)
        option["attrs"]["data-facts"] = json.dumps(self.facts.get(str(value), {}))
        return option


class Ticks(_Described, forms.CheckboxSelectMultiple):
    words = ""  # for the field that filters them

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        boxes, more = super().render(name, value, attrs, renderer), t("{n} more: type to find them")
        return format_html('{}<span data-find="{}" data-more="{}"></span>', boxes, self.words, more)


class Incidents(_Described, forms.Select):
    pass


class Suggesting(forms.TextInput):
    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        attrs = {**(attrs or {}), "list": f"known-{name}", "autocomplete": "off"}
        field = super().render(name, value, attrs, renderer)
        return format_html('{}<datalist id="known-{}"></datalist>', field, name)


class SignsField(forms.MultipleChoiceField):
    def valid_value(self, value: str) -> bool:
        return True  # the checks say which type has no such sign


class WhenField(forms.SplitDateTimeField):
    def compress(self, data_list: Any) -> datetime | None:
        if data_list and not all(part is not None for part in data_list):
            raise forms.ValidationError(t("Give both the date and the time."))
        # Django's own refuses the hour that comes twice when the clocks go back.
        return timezone.make_aware(datetime.combine(*data_list)) if data_list else None


class RepairForm(forms.ModelForm):
    """Of a whole visit, which is a row for each part."""

    incident = forms.ModelChoiceField(
        Incident.objects.none(), label=later("Incident"), required=False, widget=Incidents
    )
    device = forms.CharField(
        label=later("Device"), max_length=MAX_NAME, required=False, widget=Suggesting
    )
    place = forms.CharField(
        label=later("Place"), max_length=MAX_NAME, required=False, widget=Suggesting
    )
    part = forms.ModelMultipleChoiceField(
        Part.objects.select_related("equipment"), label=later("Parts"), required=False, widget=Ticks
    )
    outcome = forms.ChoiceField(
        label=later("Outcome"),
        choices=[(value, later(name)) for value, name in Repair.Outcome.choices],
        widget=forms.RadioSelect,
    )
    signs = SignsField(
        label=later("Signs"),
        required=False,
        widget=Ticks,
        help_text=later("With none, the incident's."),
    )
    time = WhenField(
        label=later("When"),
        required=False,
        widget=forms.SplitDateTimeWidget(
            date_format="%Y-%m-%d",
            time_format="%H:%M",
            date_attrs={"type": "date", "aria-label": later("Date")},
            time_attrs={"type": "time", "aria-label": later("Time")},
        ),
    )
    note = forms.CharField(
        label=later("Note"), max_length=4000, required=False, widget=forms.Textarea({"rows": 3})
    )

    class Meta:
        model = Repair
        fields = ["note"]  # the model checks those that are named here, and all if none is

    class Media:
        css = {"all": ["maintenance/repair_form.css"]}
        js = ["maintenance/repair_form.js"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["time"].help_text = t("In {zone}.", zone=timezone.get_current_timezone_name())
        self.stored = self.instance.whole_visit() if self.instance.pk else []
        if self.stored:
            self.initial = vars(visit_of(self.stored)) | {"part": [s.part for s in self.stored]}
        else:
            self.initial = {"outcome": Repair.Outcome.FIXED, **self.initial, "time": clock.now()}
        incidents = self._offer_incidents()
        self._offer_ticks([*self.instance.signs, *(s for i in incidents for s in i.signs)])

    def _offer_incidents(self) -> list[Incident]:
        own = Incident.objects.exclude(closure=Incident.Closure.FOLDED).order_by("-start")
        recent = own.exclude(closure="").values_list("pk", flat=True)[:RECENT_INCIDENTS]
        asked = str(self.data.get("incident") or self.initial.get("incident"))
        ids = [*recent, self.instance.incident_id, *([asked[:18]] if asked.isdecimal() else [])]
        offered = Incident.objects.filter(Q(closure="") | Q(pk__in=ids)).defer("ranking")
        field: Any = self.fields["incident"]
        field.queryset, field.label_from_instance = offered.order_by("closure", "-start"), _label
        field.widget.facts = {
            str(i.pk): vars(device_of(i) or Device("")) | {"signs": i.signs, "type": i.equipment_id}
            for i in offered
        }
        return list(offered)

    def _offer_ticks(self, others: list[str]) -> None:
        parts: Any = self.fields["part"]
        parts.widget.facts = {str(p.pk): {"types": [p.equipment_id]} for p in Part.objects.all()}
        is_one_type = EquipmentType.objects.count() == 1
        parts.label_from_instance = part_name if is_one_type else _with_type
        parts.widget.words = t("Find a part")
        facts: dict[str, Any] = {}
        names: dict[str, str] = {}
        for kind in EquipmentType.objects.prefetch_related("signs"):
            for sign in kind.signs.all():
                fact = facts.setdefault(sign.name, {"types": [], "aliases": ""})
                fact["types"].append(kind.pk)
                fact["aliases"] += f" {sign.name} {sign.aliases}"
                names.setdefault(sign.name, sign_name(sign))
        facts |= {name: {"types": []} for name in others if name not in facts}
        signs: Any = self.fields["signs"]
        signs.choices = [(code, names.get(code) or sign_names([code])) for code in facts]
        signs.widget.facts, signs.widget.words = facts, t("Find a sign")

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        parts = list(data.get("part", []))
        if len({part.equipment_id for part in parts}) > 1:
            self.add_error("part", t("These parts are of different types."))
        if self.errors:
            return data
        self.visit = Visit(
            parts=[part.name for part in parts],
            equipment_id=parts[0].equipment_id if parts else None,
            **{name: self._said(name) for name in self.fields if name != "part"},
        )
        try:
            check_visit(self.visit, self.stored)
        except Refusal as refusal:
            for name, cause in refusal.causes.items():
                self.add_error(_FIELD_OF.get(name, name), cause)
        return data

    def _said(self, name: str) -> Any:
        """The boxes have an order of their own, and the clock shows no seconds."""
        said, stored = self.cleaned_data[name], self.stored and self.initial[name]
        if name == "time" and stored and said:
            shown = timezone.localtime(stored).replace(second=0, microsecond=0)
            return stored if shown == said else said
        return stored if self.stored and name not in self.changed_data else said


def _with_type(part: Part) -> str:
    return f"{part_name(part)} ({part.equipment})"


def _label(incident: Incident) -> str:
    device = device_of(incident) or t("{n} devices", n=len(incident.devices))
    began = f"{timezone.localtime(incident.start):%Y-%m-%d %H:%M}"
    return f"#{incident.pk} {device}, {began}: {incident.get_closure_display().lower()}"
