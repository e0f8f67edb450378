from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from railweb.core.admin import RecordAdmin
from railweb.network.models import Stop, Track
from railweb.network.store import revise


class RevisingAdmin(admin.ModelAdmin):
    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        revise()

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        super().delete_model(request, obj)
        revise()

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        super().delete_queryset(request, queryset)
        revise()


@admin.register(Track)
class TrackAdmin(RecordAdmin, RevisingAdmin):
    list_display = ["id", "length_m"]
    search_fields = ["id"]


@admin.register(Stop)
class StopAdmin(RevisingAdmin):
    list_display = ["id", "name", "lat_deg", "lon_deg"]
    search_fields = ["id", "name"]
