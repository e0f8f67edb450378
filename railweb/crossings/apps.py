from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_delete


class CrossingsConfig(AppConfig):
    name = "railweb.crossings"

    def ready(self) -> None:
        post_delete.connect(_clear_alarm, "crossings.Crossing")
        post_delete.connect(_forget_identity, "crossings.Crossing")


def _forget_identity(instance: Any, **_: Any) -> None:
    from railweb.ingest import identities

    identities.forget(identities.Kind.CROSSING, instance.pk)


def _clear_alarm(instance: Any, **_: Any) -> None:
    from railweb.maintenance import own_alarms

    if instance.alarm:
        own_alarms.clear(instance.pk, f"microphone_{instance.alarm}")
