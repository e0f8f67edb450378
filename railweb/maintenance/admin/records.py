"""What the admin shows and does not edit: incidents, planned work and alarms."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html

from railweb.core.admin import RecordAdmin
from railweb.core.admin_columns import by_name, named
from railweb.core.words import later
from railweb.maintenance.admin.naming import sign_names, some_of
from railweb.maintenance.models import AlarmRecord, Incident, PlannedWork

REASONS = {
    "lasting": later("It lasted"),
    "persistent": later("It has not cleared"),
    "together": later("Several signs at once"),
    "chatter": later("Chatter"),
    "flood": later("Flood"),
}


@admin.register(Incident)
class IncidentAdmin(RecordAdmin):
    list_display = ["title", "start", "end", "priority", "closure", "assignee"]
    list_filter = ["closure", "priority", by_name("reason_kind", "why it was opened", REASONS)]
    search_fields = ["devices", "signs", "line", "place"]
    fields = [
        *("on_dashboard", "line", "place", "start", "end", "alarms", "returns", "why", "equipment"),
        *("priority", "acknowledged_by", "shelved_until", "assignee", "closure", "closed_at"),
    ]
    why = named("reason_kind", "why it was opened", REASONS)

    @admin.display(description=later("incident"), ordering="id")
    def title(self, incident: Incident) -> str:
        signs = sign_names(incident.signs, incident.devices[0])
        return f"#{incident.pk} {some_of(incident.devices)}: {signs}"

    @admin.display(description=later("on the dashboard"))
    def on_dashboard(self, incident: Incident) -> str:
        return format_html('<a href="/parts/{}">{}</a>', incident.pk, self.title(incident))

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # their verdicts are what priorities are learnt from


@admin.register(PlannedWork)
class PlannedWorkAdmin(RecordAdmin):
    """The record of who silenced what. It is planned on the dashboard."""

    list_display = ["__str__", "start", "end", "note", "planned_by", "changed_by"]
    search_fields = ["device", "place", "line", "note"]
    ordering = ["-start"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(AlarmRecord)
class AlarmRecordAdmin(RecordAdmin):
    list_display = ["time", "device", "shown", "raised", "line", "place", "source"]
    list_filter = ["raised"]
    search_fields = ["device", "sign", "line", "place"]
    ordering = ["-time"]

    def title(self, alarm: AlarmRecord) -> str:
        return f"{alarm.device}: {self.shown(alarm)}"

    @admin.display(description=later("sign"), ordering="sign")
    def shown(self, alarm: AlarmRecord) -> str:
        return sign_names([alarm.sign], alarm.device)
