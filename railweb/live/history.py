"""Looking back: the dashboard is recorded as it goes, and thinned as it ages."""

import zlib
from datetime import datetime, timedelta

import msgspec
from django.conf import settings
from django.db.models import F, Min

from railweb.core import clock, retention
from railweb.live.models import Snapshot
from railweb.live.topics import TOPICS

EVERY_S = 5
THINNED_AFTER, THINNED_EVERY_S = timedelta(days=1), 60
# With no snapshot this recent the server was not running, and nothing is known of the moment.
LASTS_S = 2 * THINNED_EVERY_S
GAP_FROM_S = 6 * EVERY_S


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


def following(time_s: int) -> tuple[int | None, bool]:
    """The time of the first snapshot after then, and whether recording stopped on the way there."""
    times_s = Snapshot.objects.values_list("time_s", flat=True)
    next_s = times_s.filter(time_s__gt=time_s).order_by("time_s").first()
    last_s = times_s.filter(time_s__lte=time_s).order_by("time_s").last()
    if next_s is None:
        return None, False
    is_thinned = time_s < (clock.now() - THINNED_AFTER).timestamp()
    return next_s, last_s is None or next_s - last_s > (LASTS_S if is_thinned else GAP_FROM_S)


def thin(now: datetime) -> None:
    kept_from = now - settings.KEPT["history"]
    retention.forget(Snapshot.objects.filter(time_s__lt=kept_from.timestamp()))
    old = Snapshot.objects.filter(time_s__lt=(now - THINNED_AFTER).timestamp())
    firsts = old.values(minute=F("time_s") / THINNED_EVERY_S).annotate(first=Min("time_s"))
    old.exclude(time_s__in=firsts.values("first")).delete()
