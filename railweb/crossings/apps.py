from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_delete


class CrossingsConfig(AppConfig):
    name = "railweb.crossings"

    def ready(self) -> None:
        post_delete.connect(_clear_alarm, "crossings.Crossing")


def _clear_alarm(instance: Any, **_: Any) -> None:
    from railweb.maintenance import own_alarms

    if instance.alarm:
        own_alarms.clear(instance.pk, f"microphone_{instance.alarm}")
