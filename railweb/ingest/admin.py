from django.contrib import admin

from railweb.core.admin import RecordAdmin
from railweb.ingest.models import Feed, SetAsideFrame


@admin.register(Feed)
class FeedAdmin(RecordAdmin):
    list_display = ["source", "kind", "agent", "processed", "rejected", "last_time", "last_reason"]
    list_filter = ["kind"]
    search_fields = ["source", "agent"]


@admin.register(SetAsideFrame)
class SetAsideFrameAdmin(RecordAdmin):
    list_display = ["time", "source", "kind", "reason"]
    list_filter = ["kind"]
    search_fields = ["source", "reason"]
