"""A source that is retired is not missed."""

from datetime import datetime, timedelta

from django.db.models import QuerySet

from railweb.core import clock, hints
from railweb.ingest.models import Feed

# So one may be retired first and unplugged after, and is watched again when it is plugged in.
AWAY_FOR = timedelta(seconds=60)


def retire(feeds: QuerySet[Feed], author: str) -> None:
    feeds.filter(retired_at=None).update(retired_at=clock.now(), retired_by=author)
    hints.changed("attention", "trains")


def bring_back(feeds: QuerySet[Feed]) -> None:
    feeds.update(retired_at=None, retired_by="")
    hints.changed("attention", "trains")


def has_returned(heard_before: datetime, heard: datetime) -> bool:
    return heard - heard_before > AWAY_FOR
