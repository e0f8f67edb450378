"""django-axes' lock-outs, timed by the railway's clock and not the machine's."""

from typing import Any

from axes.handlers.database import AxesDatabaseHandler
from axes.models import AccessAttempt
from django.db.models.signals import post_save
from django.dispatch import receiver

from railweb.core import clock


class Lockouts(AxesDatabaseHandler):
    def get_user_attempts(self, request: Any, credentials: Any = None) -> Any:
        _set_time(request)
        return super().get_user_attempts(request, credentials)

    def clean_expired_user_attempts(self, request: Any = None, credentials: Any = None) -> int:
        if request is not None:
            _set_time(request)
        return super().clean_expired_user_attempts(request, credentials)

    def filter_user_attempts(self, request: Any, credentials: Any = None) -> Any:
        found = super().filter_user_attempts(request, credentials)
        for attempts in found:
            # After a step back, a lock-out would last that much longer.
            attempts.filter(attempt_time__gt=(now := clock.now())).update(attempt_time=now)
        return found


def _set_time(request: Any) -> None:
    request.axes_attempt_time = clock.now()


@receiver(post_save, sender=AccessAttempt)
def _date(instance: AccessAttempt, created: bool, **_: Any) -> None:
    """Django has given a new one the machine's time."""
    if created:
        AccessAttempt.objects.filter(pk=instance.pk).update(attempt_time=clock.now())
