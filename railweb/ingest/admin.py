from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from railweb.core.admin import RecordAdmin
from railweb.core.admin_columns import by_name, named
from railweb.core.broker import BROKER_ERRORS
from railweb.core.words import later, t
from railweb.ingest import retirement, set_aside
from railweb.ingest.models import Feed, SetAsideFrame

KINDS = {
    "alarm": later("Alarms"),
    "audio": later("Crossing sound"),
    "ephemeris": later("Satellite orbits"),
    "fix": later("Positions"),
    "gnss": later("Satellite measurements"),
    "gtfs_rt": later("Operator's feed (GTFS Realtime)"),
    "lidar": later("LiDAR scans"),
    "odometer": later("Wheel speed"),
    "odpt": later("Operator's feed (ODPT)"),
    "stop_event": later("Arrivals and departures"),
    "unknown": later("Data of an unknown kind"),
}


class TendedAdmin(RecordAdmin):
    """Nobody edits these rows, but whoever may change them may use their actions."""

    what = named("kind", "kind of data", KINDS)

    def title(self, row: Feed | SetAsideFrame) -> str:
        return f"{row.source}: {KINDS.get(row.kind, KINDS['unknown'])}"

    def has_tend_permission(self, request: HttpRequest) -> bool:
        return admin.ModelAdmin.has_change_permission(self, request)


@admin.register(Feed)
class FeedAdmin(TendedAdmin):
    list_display = ["source", "what", "agent", "processed", "rejected", "last_time", "last_reason"]
    list_display += ["retired_at"]
    also_shown = ["retired_by", "last_received"]
    list_filter = [by_name("kind", "kind of data", KINDS)]
    search_fields = ["source", "agent"]
    actions = ["retire", "bring_back"]

    @admin.action(description=later("Retire the selected sources"), permissions=["tend"])
    def retire(self, request: HttpRequest, feeds: QuerySet[Feed]) -> None:
        retirement.retire(feeds, request.user.get_username())
        self.message_user(request, t("They ask for attention no more, until they come back."))

    @admin.action(description=later("Bring the selected sources back"), permissions=["tend"])
    def bring_back(self, request: HttpRequest, feeds: QuerySet[Feed]) -> None:
        retirement.bring_back(feeds)
        self.message_user(request, t("They are watched again."))


@admin.register(SetAsideFrame)
class SetAsideFrameAdmin(TendedAdmin):
    list_display = ["time", "source", "what", "reason", "received"]
    also_shown = ["agent", "for_its_time"]
    list_filter = [by_name("kind", "kind of data", KINDS), "for_its_time"]
    search_fields = ["source", "reason"]
    actions = ["try_again"]

    @admin.action(description=later("Try the selected data again"), permissions=["tend"])
    def try_again(self, request: HttpRequest, frames: QuerySet[SetAsideFrame]) -> None:
        chosen = frames.count()
        try:
            count = set_aside.try_again(frames)
        except BROKER_ERRORS:
            self.message_user(request, t("The broker is away; try again."), messages.ERROR)
            return
        self.message_user(
            request, t("{n} went back to be analysed. Any that fails returns.", n=count)
        )
        if count < chosen:
            why = t(
                "{n} stay: they have no data, are not valid, or found the inbox full.",
                n=chosen - count,
            )
            self.message_user(request, why, messages.WARNING)
