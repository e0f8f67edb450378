"""Counting what each feed has sent."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from railweb.core.packing import pack
from railweb.core.rows import Row
from railweb.core.upsert import Upsert
from railweb.ingest import set_aside
from railweb.ingest.entries import Entry
from railweb.ingest.models import Feed, Rejection
from railweb.ingest.retirement import bring_back, has_returned
from railweb.ingest.timing import Timing

log = logging.getLogger(__name__)

REJECTIONS_KEPT = 200
_READ = "id", "source", "kind", "timing", "heartbeat", "last_reason", "last_received", "retired_at"
_REPLACED = ["agent", "last_received", "timing"]
_MERGED = {
    "processed": "{old} + {new}",
    "rejected": "{old} + {new}",
    # The newest, unless the server's clock has gone back since.
    "last_time": "CASE WHEN {old} IS NULL OR {new} > {old} OR ({new} IS NOT NULL"
    " AND {old} > EXCLUDED.last_received AND {new} <= EXCLUDED.last_received)"
    " THEN {new} ELSE {old} END",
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


class Intake:
    """What a batch adds to its feeds. `entries` are its frames, with their times corrected."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        by_feed: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        for entry in entries:
            by_feed[entry.source, entry.kind].append(entry)
        stored = Feed.objects.filter(source__in={source for source, _ in by_feed})
        known = {(row.source, row.kind): row for row in stored.values_list(*_READ, named=True)}
        timings = {key: Timing.of(known[key].timing if key in known else None) for key in by_feed}
        self.returned: list[int] = []
        feeds = []
        for key, own in by_feed.items():
            timings[key].learn(own)
            feeds.append(feed := _counted(list(map(timings[key].corrected, own)), timings[key]))
            before = known.get(key)
            if feed.rejected and feed.last_reason != (before and before.last_reason):
                log.warning("rejected a %s frame from %s: %s", key[1], key[0], feed.last_reason)
            if before and before.retired_at and not before.heartbeat:
                self.returned += [before.id] * has_returned(before.last_received, own[0].received)
        self.entries = [timings[entry.source, entry.kind].corrected(entry) for entry in entries]
        self.counts = Upsert(feeds, ["source", "kind"], _REPLACED, _MERGED)

    def write(self) -> None:
        self.counts.write()
        if self.returned:
            bring_back(Feed.objects.filter(id__in=self.returned))
        _note_rejections(self.entries)
        set_aside.keep([entry for entry in self.entries if entry.awaits_its_time], by_clock=True)


def _counted(own: Sequence[Entry], timing: Timing) -> Feed:
    reasons, last = [entry.reason for entry in own if entry.reason], own[-1]
    return Feed(
        source=last.source,
        kind=last.kind,
        agent=last.agent,
        processed=len(own) - len(reasons),
        rejected=len(reasons),
        last_time=max((entry.time for entry in own if not entry.reason), default=None),
        last_received=last.received,
        last_reason=reasons[-1] if reasons else "",
        timing=pack(timing),
    )


def _note_rejections(entries: Sequence[Entry]) -> None:
    rejected = [entry for entry in entries if entry.reason][-REJECTIONS_KEPT:]
    noted = Rejection.objects.bulk_create(
        Rejection(time=e.received, agent=e.agent, source=e.source, kind=e.kind, reason=e.reason)
        for e in rejected
    )
    if noted:
        Rejection.objects.filter(id__lte=noted[-1].id - REJECTIONS_KEPT).delete()


def feed_rows(now: datetime) -> list[FeedRow]:
    """Those that have sent a frame. One that has only a heartbeat is among the sources."""
    feeds = Feed.objects.exclude(processed=0, rejected=0).order_by("source", "kind")
    return [FeedRow(**feed) for feed in feeds.values(*FeedRow.model_fields)]
