from django.contrib import admin

from railweb.core.admin import RecordAdmin
from railweb.positions.models import Train


@admin.register(Train)
class TrainAdmin(RecordAdmin):
    list_display = ["id", "time", "track_id", "chainage_m", "bound_m", "status", "trip_id"]
    search_fields = ["id", "trip_id"]
