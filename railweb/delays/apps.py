from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_delete


class DelaysConfig(AppConfig):
    name = "railweb.delays"

    def ready(self) -> None:
        post_delete.connect(_let_train_go, "positions.Train")


def _let_train_go(instance: Any, **_: Any) -> None:
    """Or the next train of that name would have its trip."""
    from railweb.delays.journal import open_journal
    from railweb.delays.matching.record import open_matcher
    from railweb.delays.models import Matching

    if Matching.objects.exists():
        with open_journal() as journal, open_matcher(journal) as matcher:
            matcher.duties.pop(instance.pk, None)
            matcher.ended = [w for w in matcher.ended if w.train_id != instance.pk]
