"""Editing equipment types, with their parts and signs."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from detectors.alarms.names import folded
from detectors.diagnosis.equipment import FEW_SIGNS, MAX_PARTS, MAX_SIGNS
from detectors.errors import InputError
from railweb.core.words import later, said, t
from railweb.maintenance.admin.naming import part_name, sign_name
from railweb.maintenance.diagnosis import model_changed
from railweb.maintenance.equipment import equipment_types, lines, merge_parts
from railweb.maintenance.models import EquipmentType, Part, Sign
from railweb.maintenance.trials import choice_of

MAX_INLINE_PARTS = 30
NAMES = ["name", "label_en", "label_ja", "aliases"]
PART_FIELDS = [*NAMES, "prior_cases", "swap_min", "strong", "weak"]


class PriorsAdmin(admin.ModelAdmin):
    """Any change here changes every open incident's diagnosis."""

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        model_changed()

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        super().delete_queryset(request, queryset)
        model_changed()


class NamedForm(forms.ModelForm):
    """Within a type, a name or an alias means one thing."""

    def check_names(self, siblings: QuerySet[Any], most: int) -> None:
        others = list(siblings.exclude(pk=self.instance.pk))
        if not self.instance.pk and len(others) >= most:
            raise forms.ValidationError(t("A type has at most {n} of these.", n=most))
        if {"name", "aliases", "equipment"}.isdisjoint(self.changed_data):
            return
        taken = {folded(n): other for other in others for n in (other.name, *lines(other.aliases))}
        for name in (
            self.cleaned_data.get("name", ""),
            *lines(self.cleaned_data.get("aliases", "")),
        ):
            if other := taken.get(folded(name)):
                raise forms.ValidationError(
                    t("{name} is already a name of {other}.", name=name, other=other)
                )

    def keep_old_name(self) -> None:
        """Past repairs and imports know it by that."""
        old, name = self.initial.get("name"), self.cleaned_data.get("name")
        aliases = lines(self.cleaned_data.get("aliases", ""))
        if old and name and folded(old) not in map(folded, (name, *aliases)):
            self.cleaned_data["aliases"] = "\n".join((*aliases, old))


class PartForm(NamedForm):
    class Meta:
        widgets = {"aliases": forms.Textarea({"rows": 2, "cols": 16})}

    def __init__(self, *args: Any, equipment: EquipmentType | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.kind = self.instance.equipment if self.instance.pk else equipment
        signs = self.kind.signs.all() if self.kind and self.kind.pk else Sign.objects.none()
        for tie in ("strong", "weak"):
            if isinstance(field := self.fields.get(tie), forms.ModelMultipleChoiceField):
                field.queryset, field.label_from_instance = signs, sign_name  # type: ignore[method-assign, assignment]

    def clean(self) -> None:
        super().clean()
        if (kind := self.kind or self.cleaned_data.get("equipment")) and kind.pk:
            self.check_names(kind.parts.all(), MAX_PARTS)
        self.keep_old_name()


class SignForm(NamedForm):
    equipment = forms.ModelChoiceField(
        EquipmentType.objects.all(),
        label=later("Equipment type"),
        required=False,
        help_text=later("The type that it belongs to. With none, it holds for any device."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["equipment"] = self.instance.equipmenttype_set.first()

    def clean(self) -> None:
        super().clean()
        kind = self.cleaned_data.get("equipment")
        self.check_names(Sign.objects.filter(equipmenttype=kind), MAX_SIGNS)
        self.keep_old_name()


class PartInline(admin.StackedInline):
    model = Part
    form = PartForm
    fields = [*PART_FIELDS]
    extra = 0


@admin.register(EquipmentType)
class EquipmentTypeAdmin(PriorsAdmin):
    list_display = ["name", "devices", "contents"]
    exclude = ["signs"]
    readonly_fields = ["contents", "model_in_use"]

    def get_inlines(self, request: HttpRequest, obj: Any) -> list[Any]:
        """Each part would list every sign twice, so a large type's parts have their own pages."""
        is_large = obj and (obj.signs.count() > FEW_SIGNS or obj.parts.count() > MAX_INLINE_PARTS)
        return [] if is_large else [PartInline]

    def get_formset_kwargs(self, request: HttpRequest, obj: Any, inline: Any, prefix: str) -> Any:
        kwargs = super().get_formset_kwargs(request, obj, inline, prefix)
        return kwargs | {"form_kwargs": {"equipment": obj}}

    @admin.display(description=later("contents"))
    def contents(self, kind: EquipmentType) -> str:
        if not kind.pk:
            return t("Save the type, and then add its signs.")
        return format_html(
            '<a href="{parts}?equipment__id__exact={pk}">{part_count}</a>, '
            '<a href="{signs}?equipmenttype__id__exact={pk}">{sign_count}</a>',
            parts=reverse("admin:maintenance_part_changelist"),
            signs=reverse("admin:maintenance_sign_changelist"),
            pk=kind.pk,
            part_count=t("{n} parts", n=kind.parts.count()),
            sign_count=t("{n} signs", n=kind.signs.count()),
        )

    @admin.display(description=later("model in use"))
    def model_in_use(self, kind: EquipmentType) -> str:
        return said(choice_of(kind.pk, equipment_types()[kind.pk]).reason) if kind.pk else "-"


@admin.register(Part)
class PartAdmin(PriorsAdmin):
    form = PartForm
    list_display = ["title", "equipment", "aliases", "swap_min"]
    fields = ["equipment", *PART_FIELDS]
    list_editable = ["swap_min"]
    list_filter = ["equipment"]
    search_fields = NAMES
    actions = ["merge"]

    @admin.display(description=later("part"), ordering="name")
    def title(self, part: Part) -> str:
        return part_name(part)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["equipment"] if obj else []

    @admin.action(description=later("Merge into one part"), permissions=["change"])
    def merge(self, request: HttpRequest, parts: QuerySet[Part]) -> None:
        """The one with most repairs keeps its name."""
        kept, *doubles = parts.annotate(count=Count("repair")).order_by("-count", "id")
        try:
            if not doubles or any(part.equipment_id != kept.equipment_id for part in doubles):
                raise InputError("choose two or more parts of one type")
            merge_parts(kept, doubles)
        except InputError as error:
            self.message_user(
                request, t("Not merged: {cause}.", cause=said(str(error))), messages.ERROR
            )
        else:
            model_changed()
            self.message_user(
                request, t("Merged into {name}, with the other names as aliases.", name=kept)
            )


@admin.register(Sign)
class SignAdmin(PriorsAdmin):
    form = SignForm
    list_display = ["title", "belongs_to", "limit_s", "real", "noise"]
    fields = [*NAMES, "equipment", "limit_s", "real", "noise"]
    list_editable = ["limit_s"]
    list_filter = ["equipmenttype"]
    search_fields = NAMES

    @admin.display(description=later("sign"), ordering="name")
    def title(self, sign: Sign) -> str:
        return sign_name(sign)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Sign]:
        return super().get_queryset(request).prefetch_related("equipmenttype_set")

    @admin.display(description=later("equipment type"))
    def belongs_to(self, sign: Sign) -> str:
        return ", ".join(kind.name for kind in sign.equipmenttype_set.all()) or t("any device")

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        if "equipment" in form.changed_data:
            form.instance.equipmenttype_set.set(filter(None, [form.cleaned_data["equipment"]]))
            for ties in (Part.strong.through, Part.weak.through):
                ties.objects.filter(sign=form.instance).delete()
        super().save_related(request, form, formsets, change)
