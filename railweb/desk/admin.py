from concurrent.futures import ThreadPoolExecutor

from django.conf import settings
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import translation

from railweb.core.admin import RecordAdmin
from railweb.core.words import later, said, t
from railweb.desk.delivery import deliver
from railweb.desk.models import Notice, Recipient


@admin.register(Recipient)
class RecipientAdmin(admin.ModelAdmin):
    list_display = ["name", "address", "after_min", "language", "active"]
    search_fields = ["name", "address"]
    actions = ["send_test"]

    @admin.action(description=later("Send a test message"), permissions=["change"])
    def send_test(self, request: HttpRequest, recipients: QuerySet[Recipient]) -> None:
        with ThreadPoolExecutor(max(len(recipients), 1)) as couriers:
            errors = couriers.map(_send_test, recipients)
        for recipient, error in zip(recipients, errors, strict=True):
            level = messages.ERROR if error else messages.SUCCESS
            self.message_user(request, f"{recipient}: {said(error) or t('delivered')}", level)


def _send_test(recipient: Recipient) -> str:
    with translation.override(recipient.language or "en"):
        text = t("A test of Railweb's notices")
    return deliver(recipient, {"id": 0, "text": text, "url": f"{settings.PUBLIC_URL}/"})


@admin.register(Notice)
class NoticeAdmin(RecordAdmin):
    list_display = ["title", "recipient", "state", "tries", "due", "error"]
    list_filter = ["state", "recipient"]
    search_fields = ["message"]
    ordering = ["-id"]

    @admin.display(description=later("message"))
    def title(self, notice: Notice) -> str:
        return notice.message.get("text", "")
