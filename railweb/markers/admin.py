from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html

from railweb.core.admin import RecordAdmin
from railweb.markers.models import Lidar, Marker, MarkerGrid, Pass
from railweb.markers.sheet import sheet_text


@admin.register(Marker)
class MarkerAdmin(admin.ModelAdmin):
    list_display = ["id", "pattern", "track_id", "chainage_m", "fault", "fault_detail"]
    list_filter = ["fault"]
    search_fields = ["id", "track_id"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["id", "fault", "fault_detail", "installation_sheet"] if obj else []

    def installation_sheet(self, marker: Marker) -> str:
        return format_html("<pre>{}</pre>", sheet_text(marker.pattern, MarkerGrid.the()))


@admin.register(MarkerGrid)
class MarkerGridAdmin(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not MarkerGrid.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # going back to the default must pass the same checks as any change


@admin.register(Lidar)
class LidarAdmin(RecordAdmin):
    list_display = ["id", "watched_until", "lacks_speed", "blind"]


@admin.register(Pass)
class PassAdmin(RecordAdmin):
    list_display = ["time", "lidar", "marker", "pattern", "direction", "outcome"]
    list_filter = ["result", "landmark__verdict"]
    list_select_related = ["landmark", "marker", "lidar"]
    search_fields = ["lidar__id", "marker__id"]
    exclude = ["points"]
    ordering = ["-time"]
