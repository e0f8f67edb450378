from concurrent.futures import ThreadPoolExecutor

from django.conf import settings
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from railweb.core.admin import RecordAdmin
from railweb.desk.delivery import deliver
from railweb.desk.models import Notice, Recipient


@admin.register(Recipient)
class RecipientAdmin(admin.ModelAdmin):
    list_display = ["name", "address", "after_min", "active"]
    search_fields = ["name", "address"]
    actions = ["send_test"]

    @admin.action(description="Send a test message", permissions=["change"])
    def send_test(self, request: HttpRequest, recipients: QuerySet[Recipient]) -> None:
        message = {"id": 0, "text": "A test of Railweb's notices", "url": f"{settings.PUBLIC_URL}/"}
        with ThreadPoolExecutor(max(len(recipients), 1)) as couriers:
            errors = couriers.map(lambda recipient: deliver(recipient, message), recipients)
        for recipient, error in zip(recipients, errors, strict=True):
            level = messages.ERROR if error else messages.SUCCESS
            self.message_user(request, f"{recipient}: {error or 'delivered'}", level)


@admin.register(Notice)
class NoticeAdmin(RecordAdmin):
    list_display = ["__str__", "recipient", "state", "tries", "due", "error"]
    list_filter = ["state", "recipient"]
    search_fields = ["message"]
    ordering = ["-id"]
