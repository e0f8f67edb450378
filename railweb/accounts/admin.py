from typing import Any

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib import admin, messages
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.http import HttpRequest

from railweb.accounts.models import Token
from railweb.core import clock
from railweb.core.admin import RecordAdmin
from railweb.core.words import later, t


@admin.register(Token)
class TokenAdmin(admin.ModelAdmin):
    list_display = ["name", "role", "created", "revoked"]
    list_filter = ["role", "revoked"]
    search_fields = ["name"]
    actions = ["revoke"]

    def title(self, token: Token) -> str:
        return token.name

    def save_model(self, request: HttpRequest, obj: Token, form: Any, change: bool) -> None:
        if not change:
            secret = obj.new_secret()
            messages.warning(
                request, t("Copy the token now; it is shown once: {secret}", secret=secret)
            )
        obj.save()

    @admin.action(description=later("Revoke the selected tokens"), permissions=["change"])
    def revoke(self, request: HttpRequest, tokens: QuerySet[Token]) -> None:
        tokens.update(revoked=True)


@admin.register(AccessAttempt)
class LockOutAdmin(RecordAdmin):
    """Only those who cannot sign in now."""

    list_display = ["username", "ip_address", "attempt_time"]
    list_display_links = None
    actions = ["unlock"]

    def title(self, attempt: AccessAttempt) -> str:
        return attempt.username or ""

    def get_queryset(self, request: HttpRequest) -> QuerySet[AccessAttempt]:
        recent = super().get_queryset(request)
        recent = recent.filter(attempt_time__gt=clock.now() - settings.AXES_COOLOFF_TIME)
        # One person's failures are a row for each browser.
        failures = Subquery(
            _own(recent).values("username").annotate(n=Sum("failures_since_start")).values("n")
        )
        latest = Subquery(_own(recent).order_by("-attempt_time", "-pk").values("pk")[:1])
        return recent.alias(failures=failures).filter(
            pk=latest, failures__gte=settings.AXES_FAILURE_LIMIT
        )

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_unlock_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("axes.delete_accessattempt")

    @admin.action(description=later("Unlock the selected people"), permissions=["unlock"])
    def unlock(self, request: HttpRequest, attempts: QuerySet[AccessAttempt]) -> None:
        for person in list(attempts.values("username", "ip_address")):
            AccessAttempt.objects.filter(**person).delete()
        self.message_user(request, t("They can sign in again."))


def _own(attempts: QuerySet[AccessAttempt]) -> QuerySet[AccessAttempt]:
    return attempts.filter(username=OuterRef("username"), ip_address=OuterRef("ip_address"))
