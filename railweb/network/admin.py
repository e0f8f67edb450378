from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from railweb.core import batches
from railweb.core.admin import RecordAdmin
from railweb.core.admin_columns import rounded
from railweb.core.database import exclusive
from railweb.core.words import later, said, t
from railweb.network.editions import remove
from railweb.network.maps import drop_stranded_points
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
    list_display = ["id", "length", "source"]
    also_shown = ["from_osm", "ends"]
    search_fields = ["id", "source"]
    length = rounded("length_m", "length, m")

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        super().delete_queryset(request, queryset)
        drop_stranded_points()

    @admin.display(description=later("from and to (latitude, longitude)"))
    def ends(self, track: Track) -> str:
        return " → ".join(
            f"{lat:.6f}, {lon:.6f}" for lon, lat, *_ in track.points[:1] + track.points[-1:]
        )


class CorrectingAdmin(RevisingAdmin):
    latitude = rounded("lat_deg", "latitude, °", 6)
    longitude = rounded("lon_deg", "longitude, °", 6)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = super().get_fields(request, obj)
        return sorted(fields, key=lambda name: (name != "id", name == "corrected"))

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.corrected |= bool(set(form.changed_data) - {"corrected"})
        super().save_model(request, obj, form, change)


@admin.register(Stop)
class StopAdmin(CorrectingAdmin):
    list_display = ["id", "name", "platform", "station_id", "latitude", "longitude", "corrected"]
    search_fields = ["id", "name"]


@admin.register(MapStop, LevelCrossing)
class MapPointAdmin(CorrectingAdmin):
    list_display = ["id", "name", "latitude", "longitude", "hidden", "corrected"]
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
    list_display = ["title", "imported"]

    @admin.display(description=later("timetable"), ordering="name")
    def title(self, edition: Edition) -> str:
        return f"{edition.name or t('Unnamed')}, {said(edition.dates)}"

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        for edition in queryset:
            batches.delete(PlannedTrip.objects.filter(timetable=edition.key))
            with exclusive("timetable"):
                remove([edition])
