from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from railweb.core.admin import RecordAdmin
from railweb.core.words import later, said, t
from railweb.delays.models import DelayModel, LiveFeed, Trip
from railweb.delays.training import use


@admin.register(Trip)
class TripAdmin(RecordAdmin):
    list_display = ["trip_id", "service_date", "route_id", "start", "end"]
    search_fields = ["trip_id", "route_id"]
    ordering = ["-end"]

    def title(self, trip: Trip) -> str:
        return f"{trip.trip_id}, {trip.service_date}"


@admin.register(LiveFeed)
class LiveFeedAdmin(RecordAdmin):
    """Deleting one that is no longer polled takes its alerts away, and ends its silence."""

    list_display = ["key", "heard"]


@admin.register(DelayModel)
class DelayModelAdmin(RecordAdmin):
    list_display = ["trained", "in_use", "trial"]
    also_shown = ["history_until"]
    actions = ["take_into_use"]

    def title(self, model: DelayModel) -> str:
        return f"{timezone.localtime(model.trained):%Y-%m-%d %H:%M}"

    @admin.display(description=later("how it did"))
    def trial(self, model: DelayModel) -> str:
        return said(model.verdict)

    @admin.action(description=later("Use the selected model"), permissions=["delete"])
    def take_into_use(self, request: HttpRequest, queryset: QuerySet[DelayModel]) -> None:
        if queryset.count() == 1:
            use(queryset.get())
        else:
            self.message_user(request, t("Select one model."), messages.ERROR)
