from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from railweb.core import batches
from railweb.core.admin import RecordAdmin
from railweb.core.database import exclusive
from railweb.network.editions import remove
from railweb.network.models import Edition, LevelCrossing, MapStop, PlannedTrip, Route, Stop, Track
from railweb.network.store import revise


class RevisingAdmin(admin.ModelAdmin):
    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        revise()

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        super().delete_queryset(request, queryset)
        revise()


@admin.register(Track)
class TrackAdmin(RecordAdmin, RevisingAdmin):
    list_display = ["id", "length_m", "source"]
    list_filter = ["source"]
    search_fields = ["id"]


class CorrectingAdmin(RevisingAdmin):
    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.corrected |= bool(set(form.changed_data) - {"corrected"})
        super().save_model(request, obj, form, change)


@admin.register(Stop)
class StopAdmin(CorrectingAdmin):
    list_display = ["id", "name", "platform", "station_id", "lat_deg", "lon_deg", "corrected"]
    search_fields = ["id", "name"]


@admin.register(MapStop, LevelCrossing)
class MapPointAdmin(CorrectingAdmin):
    list_display = ["id", "name", "lat_deg", "lon_deg", "hidden", "corrected"]
    search_fields = ["id", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["id"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """The next import would bring it back. One that is hidden stays so."""
        return False


@admin.register(Route)
class RouteAdmin(CorrectingAdmin):
    list_display = ["id", "short_name", "long_name", "agency", "corrected"]
    search_fields = ["id", "short_name", "long_name"]


@admin.register(Edition)
class EditionAdmin(RecordAdmin):
    list_display = ["name", "dates", "imported"]

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        for edition in queryset:
            batches.delete(PlannedTrip.objects.filter(timetable=edition.key))
            with exclusive("timetable"):
                remove([edition])
