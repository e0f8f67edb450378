"""Counting what each feed has sent."""

import logging
from collections.abc import Sequence
from datetime import datetime

from railweb.core.rows import Row
from railweb.core.upsert import Upsert
from railweb.ingest.entries import Entry
from railweb.ingest.models import Feed, Rejection

log = logging.getLogger(__name__)

REJECTIONS_KEPT = 200
_CHANGING = ["agent", "processed", "rejected", "last_time", "last_received", "last_reason"]


class FeedRow(Row):
    source: str
    kind: str
    agent: str
    processed: int
    rejected: int
    last_time: datetime | None
    last_received: datetime
    last_reason: str


def counted(entries: Sequence[Entry]) -> Upsert:
    """The feeds after these frames. Each belongs to one shard, whose cursor guards its row."""
    stored = Feed.objects.filter(
        source__in={entry.source for entry in entries}, kind__in={entry.kind for entry in entries}
    )
    known = {(feed.source, feed.kind): feed for feed in stored}
    touched, logged = {}, set()
    for entry in entries:
        key = entry.source, entry.kind
        if key not in known:
            known[key] = Feed(source=entry.source, kind=entry.kind)
        feed = touched[key] = known[key]
        feed.agent, feed.last_received = entry.agent, entry.received
        if entry.reason:
            if entry.reason != feed.last_reason and key not in logged:
                logged.add(key)
                log.warning("rejected a %s frame from %s: %s", *key[::-1], entry.reason)
            feed.rejected += 1
            feed.last_reason = entry.reason
        else:
            feed.processed += 1
            feed.last_time = max(entry.time, feed.last_time or entry.time)
    return Upsert(list(touched.values()), ["source", "kind"], _CHANGING)


def note_rejections(entries: Sequence[Entry]) -> None:
    rejected = [entry for entry in entries if entry.reason][-REJECTIONS_KEPT:]
    noted = Rejection.objects.bulk_create(
        Rejection(time=e.received, agent=e.agent, source=e.source, kind=e.kind, reason=e.reason)
        for e in rejected
    )
    if noted:
        Rejection.objects.filter(id__lte=noted[-1].id - REJECTIONS_KEPT).delete()


def feed_rows(now: datetime) -> list[FeedRow]:
    return [FeedRow(**feed) for feed in Feed.objects.order_by("source", "kind").values()]
