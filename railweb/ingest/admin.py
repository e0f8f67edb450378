from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from railweb.core.admin import RecordAdmin
from railweb.core.broker import BROKER_ERRORS
from railweb.ingest import retirement, set_aside
from railweb.ingest.models import Feed, SetAsideFrame


class TendedAdmin(RecordAdmin):
    """Nobody edits these rows, but whoever may change them may use their actions."""

    def has_tend_permission(self, request: HttpRequest) -> bool:
        return admin.ModelAdmin.has_change_permission(self, request)


@admin.register(Feed)
class FeedAdmin(TendedAdmin):
    list_display = ["source", "kind", "agent", "processed", "rejected", "last_time", "last_reason"]
    list_display += ["retired_at"]
    list_filter = ["kind"]
    search_fields = ["source", "agent"]
    actions = ["retire", "bring_back"]

    @admin.action(description="Retire the selected sources", permissions=["tend"])
    def retire(self, request: HttpRequest, feeds: QuerySet[Feed]) -> None:
        retirement.retire(feeds, request.user.get_username())
        self.message_user(request, "They ask for attention no more, until they come back.")

    @admin.action(description="Bring the selected sources back", permissions=["tend"])
    def bring_back(self, request: HttpRequest, feeds: QuerySet[Feed]) -> None:
        retirement.bring_back(feeds)
        self.message_user(request, "They are watched again.")


@admin.register(SetAsideFrame)
class SetAsideFrameAdmin(TendedAdmin):
    list_display = ["time", "source", "kind", "reason", "received"]
    list_filter = ["kind", "for_its_time"]
    search_fields = ["source", "reason"]
    actions = ["try_again"]

    @admin.action(description="Try the selected frames again", permissions=["tend"])
    def try_again(self, request: HttpRequest, frames: QuerySet[SetAsideFrame]) -> None:
        chosen = frames.count()
        try:
            count = set_aside.try_again(frames)
        except BROKER_ERRORS:
            self.message_user(request, "The broker is away; try again.", messages.ERROR)
            return
        self.message_user(request, f"{count} went back to be analysed. Any that fails returns.")
        if count < chosen:
            why = "have no data, are not valid, or found the inbox full"
            self.message_user(request, f"{chosen - count} stay: they {why}.", messages.WARNING)
