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
_MERGED = {
    "processed": "{old} + {new}",
    "rejected": "{old} + {new}",
    "last_time": "CASE WHEN {old} IS NULL OR {new} > {old} THEN {new} ELSE {old} END",
    "last_reason": "COALESCE(NULLIF({new}, ''), {old})",
}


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
    """What these frames add to their feeds."""
    feeds: dict[tuple[str, str], Feed] = {}
    for entry in entries:
        key = entry.source, entry.kind
        if key not in feeds:
            feeds[key] = Feed(source=entry.source, kind=entry.kind)
        feed = feeds[key]
        feed.agent, feed.last_received = entry.agent, entry.received
        if entry.reason:
            feed.rejected += 1
            feed.last_reason = entry.reason
        else:
            feed.processed += 1
            feed.last_time = max(entry.time, feed.last_time or entry.time)
    _log_new_reasons([feed for feed in feeds.values() if feed.rejected])
    return Upsert(list(feeds.values()), ["source", "kind"], ["agent", "last_received"], _MERGED)


def _log_new_reasons(feeds: Sequence[Feed]) -> None:
    if feeds:
        stored = Feed.objects.filter(source__in={feed.source for feed in feeds})
        known = set(stored.values_list("source", "kind", "last_reason"))
        for feed in feeds:
            if (feed.source, feed.kind, feed.last_reason) not in known:
                log.warning(
                    "rejected a %s frame from %s: %s", feed.kind, feed.source, feed.last_reason
                )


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
