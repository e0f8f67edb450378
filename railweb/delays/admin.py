from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from railweb.core.admin import RecordAdmin
from railweb.delays.models import DelayModel, LiveFeed, Trip
from railweb.delays.training import use


@admin.register(Trip)
class TripAdmin(RecordAdmin):
    list_display = ["trip_id", "service_date", "route_id", "start", "end"]
    search_fields = ["trip_id", "route_id"]
    ordering = ["-end"]


@admin.register(LiveFeed)
class LiveFeedAdmin(RecordAdmin):
    """Deleting one that is no longer polled takes its alerts away, and ends its silence."""

    list_display = ["key", "heard"]


@admin.register(DelayModel)
class DelayModelAdmin(RecordAdmin):
    list_display = ["__str__", "in_use", "verdict"]
    actions = ["take_into_use"]

    @admin.action(description="Use the selected model", permissions=["delete"])
    def take_into_use(self, request: HttpRequest, queryset: QuerySet[DelayModel]) -> None:
        if queryset.count() == 1:
            use(queryset.get())
        else:
            self.message_user(request, "Select one model.", messages.ERROR)
