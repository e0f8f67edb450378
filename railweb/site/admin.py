"""Sections and loops as they are believed to be, each with its reason and a way to correct it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.text import capfirst

from detectors.railway.findings import LoopFinding, SectionFinding
from detectors.railway.layout import section_of
from detectors.railway.stated import plain
from detectors.railway.survey import Survey
from railweb.core import clock
from railweb.core.admin import RecordAdmin
from railweb.core.admin_columns import EMPTY
from railweb.core.words import later, t
from railweb.delays.layout import current_survey
from railweb.network.admin import RevisingAdmin
from railweb.network.models import LoopCorrection, SectionCorrection, SiteStretch

_SAID = {
    "person": later("A person corrected it"),
    "site": later("The site file says so"),
    "track": later("The imported track is drawn so"),
}
_SECTION_REASONS = {
    ("single", "timetable"): later(
        "Trains are timetabled to meet at stations, and never between them"
    ),
    ("double", "timetable"): later("Trains are timetabled to pass each other here"),
    ("multiple", "timetable"): later("Trains are timetabled to overtake here"),
    ("double", "seen"): later("Trains were seen to pass each other here"),
    ("double", "assumed"): later("Assumed, as nothing shows otherwise"),
}
_LOOP_REASONS = {
    (True, "timetable"): later("Trains are timetabled to meet or overtake here"),
    (True, "seen"): later("Trains were seen to meet or overtake here"),
    (True, "assumed"): later("Assumed, as the single track ends or forks here"),
    (False, "assumed"): later("Assumed, as no trains are known to meet here"),
}
_TRACKS = {"single": later("Single"), "double": later("Double"), "multiple": later("Multiple")}
NOT_IN_USE = later("Corrected, but it is not part of the layout now")


class Belief(NamedTuple):
    name: str
    what: str
    why: str
    url: str


def _survey() -> Survey:
    return current_survey(clock.now())


def _stations() -> list[tuple[str, str]]:
    names = _survey().layout.names
    return sorted(((id, f"{name} ({id})") for id, name in names.items()), key=lambda c: c[1])


class BeliefAdmin(RevisingAdmin):
    """Its list has all that is believed. Its rows in the database are the corrections alone."""

    help = ""
    headings: tuple[str, str, str]
    keys: list[str]  # the fields that say what is corrected

    def beliefs(self, survey: Survey) -> Iterator[tuple[tuple[str, ...], str, str]]:
        """The stations that each is about, what is believed, and why."""
        raise NotImplementedError

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        query = request.GET.get("q", "")
        found = [belief for belief in self._listed() if plain(query) in plain(belief.name)]
        context = self.admin_site.each_context(request) | {
            "title": capfirst(self.opts.verbose_name_plural),
            "opts": self.opts,
            "help": self.help,
            "headings": self.headings,
            "query": query,
            "page": Paginator(found, self.list_per_page).get_page(request.GET.get("p")),
        }
        return TemplateResponse(request, "network/beliefs.html", context)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return self.keys if obj else []

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        if db_field.name in self.keys:
            return forms.ChoiceField(
                label=capfirst(db_field.verbose_name), choices=[("", "---------"), *_stations()]
            )
        return super().formfield_for_dbfield(db_field, request, **options)

    def _listed(self) -> list[Belief]:
        survey, page = _survey(), f"admin:network_{self.opts.model_name}"
        rows = self.model.objects.values_list("pk", *self.keys)
        corrected = {tuple(stations): pk for pk, *stations in rows}
        believed = dict.fromkeys(corrected, ("", NOT_IN_USE))
        believed |= {stations: (what, why) for stations, what, why in self.beliefs(survey)}
        add, listed = reverse(f"{page}_add"), []
        for stations, (what, why) in believed.items():
            url = f"{add}?{urlencode(dict(zip(self.keys, stations, strict=True)))}"
            if stations in corrected:
                url = reverse(f"{page}_change", args=[corrected[stations]])
            name = " – ".join(survey.layout.names.get(id, id) for id in stations)
            listed.append(Belief(name, what, why, url))
        return sorted(listed)


class SectionForm(forms.ModelForm):
    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("from_station") and data.get("to_station"):
            section = section_of(data["from_station"], data["to_station"])
            if section not in _survey().sections:
                raise forms.ValidationError(
                    t(
                        "These stations are not neighbours. Correct each section between them, "
                        "or state the stretch in the site file."
                    )
                )
            data["from_station"], data["to_station"] = section
        return super().clean() or data


@admin.register(SectionCorrection)
class SectionAdmin(BeliefAdmin):
    help = later("The tracks between neighbouring stations. Choose a section to correct it.")
    headings = later("Section"), later("Tracks"), later("Why")
    keys = ["from_station", "to_station"]
    fields = [*keys, "tracks"]
    form = SectionForm

    def beliefs(self, survey: Survey) -> Iterator[tuple[tuple[str, ...], str, str]]:
        for section, finding in survey.sections.items():
            yield section, _TRACKS[finding.tracks], _why(finding)


@admin.register(LoopCorrection)
class LoopAdmin(BeliefAdmin):
    help = later(
        "The stations on single track, and whether trains can pass there. Choose one to correct."
    )
    headings = later("Station"), later("Loop"), later("Why")
    keys = ["station"]
    fields = [*keys, "has_loop"]

    def beliefs(self, survey: Survey) -> Iterator[tuple[tuple[str, ...], str, str]]:
        for station, finding in survey.loops.items():
            yield (station,), t("Loop") if finding.has_loop else t("No loop"), _why(finding)


@admin.register(SiteStretch)
class SiteStretchAdmin(RecordAdmin, RevisingAdmin):
    list_display = ["__str__", "tracks", "without_loop"]

    @admin.display(description=later("stops with no loop"))
    def without_loop(self, stretch: SiteStretch) -> str:
        return ", ".join(stretch.halts) or EMPTY


def _why(finding: SectionFinding | LoopFinding) -> str:
    if finding.source in _SAID:
        return _SAID[finding.source]
    return _LOOP_REASONS[finding] if isinstance(finding, LoopFinding) else _SECTION_REASONS[finding]
