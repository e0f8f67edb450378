"""Looking back: the dashboard is recorded as it goes, and thinned as it ages."""

import zlib
from datetime import datetime, timedelta

import msgspec
from django.conf import settings
from django.db.models import F, Min

from railweb.core import retention
from railweb.live.models import Snapshot
from railweb.live.topics import TOPICS

EVERY_S = 5
THINNED_AFTER, THINNED_EVERY_S = timedelta(days=1), 60
# With no snapshot this recent the server was not running, and nothing is known of the moment.
LASTS_S = 2 * THINNED_EVERY_S


def record(now: datetime) -> None:
    topics = {
        name: [msgspec.Raw(row.model_dump_json()) for row in read(now)]
        for name, read in TOPICS.items()
    }
    packed = zlib.compress(msgspec.json.encode(topics))
    Snapshot.objects.bulk_create(
        [Snapshot(int(now.timestamp()), topics=packed)], ignore_conflicts=True
    )


def as_it_was(time: datetime) -> tuple[int, bytes] | None:
    """The time of the last snapshot by then, and its topics as JSON."""
    time_s = int(time.timestamp())
    found = Snapshot.objects.filter(time_s__range=(time_s - LASTS_S, time_s)).last()
    return (found.time_s, zlib.decompress(found.topics)) if found else None


def thin(now: datetime) -> None:
    kept_from = now - settings.KEPT["history"]
    retention.forget(Snapshot.objects.filter(time_s__lt=kept_from.timestamp()))
    old = Snapshot.objects.filter(time_s__lt=(now - THINNED_AFTER).timestamp())
    firsts = old.values(minute=F("time_s") / THINNED_EVERY_S).annotate(first=Min("time_s"))
    old.exclude(time_s__in=firsts.values("first")).delete()
