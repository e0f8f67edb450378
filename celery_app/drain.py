"""Working through a shard's waiting frames, in order, so that each takes effect once."""

import logging
import secrets
import time
from collections.abc import Sequence

from django.db import InterfaceError, OperationalError, transaction
from msgspec.structs import replace

from celery_app.attempts import MAX_TRIES, Attempts
from celery_app.lease import Lease
from celery_app.registry import PROCESSORS
from railweb.core.broker import broker
from railweb.core.database import in_turn
from railweb.core.upsert import Upsert
from railweb.ingest import feeds, inbox
from railweb.ingest.entries import Entry, printable
from railweb.ingest.models import Cursor, SetAsideFrame
from railweb.ingest.shards import SHARDS

log = logging.getLogger(__name__)

TURN_S = 1.0  # after this a busy shard goes to the back of its lane
LINGER_S = 0.25  # for the next frames, which costs less than being woken for them


def drain(shard: str) -> None:
    lease, turn_ends = Lease(shard), time.monotonic() + TURN_S
    if not lease.take():
        return
    try:
        while take_batch(shard) and time.monotonic() < turn_ends:
            if not (inbox.fills_within(shard, LINGER_S) and lease.renew()):
                break
    finally:
        more_wait = lease.release()
    if more_wait:
        inbox.wake([shard])


def take_batch(shard: str) -> bool:
    """False when nothing waits."""
    cursor = _cursor(shard)
    batch = inbox.read(shard, cursor.entry_id, SHARDS[shard].batch)
    if not batch:
        # A worker may have died between its commit and its tidying up.
        inbox.discard_through(shard, cursor.entry_id)
        return False
    earlier = Attempts.load(shard)
    attempt = earlier.next(batch[0][0], len(batch))
    attempt.save(shard)
    ids, entries = zip(*batch[: attempt.batch_size], strict=True)
    try:
        if attempt.tries > MAX_TRIES:
            _set_aside(cursor, ids[0], entries[0], attempt.error or "it stopped the worker")
        else:
            _process(cursor, ids[-1], entries)
    except (OperationalError, InterfaceError):
        earlier.save(shard)  # a full disk or a lost database is no fault of the frames
        raise
    except Exception as error:
        log.exception("%s: failed on %d frame(s), from %s", shard, len(ids), entries[0].source)
        attempt.error = f"{type(error).__name__}: {error}"
        attempt.save(shard)
    return True


def _cursor(shard: str) -> Cursor:
    inbox_id = broker().set("inbox_id", fresh := secrets.token_hex(8), nx=True, get=True)
    inbox_id = inbox_id.decode() if inbox_id else fresh
    cursor, _ = Cursor.objects.get_or_create(shard=shard)
    if cursor.inbox_id != inbox_id:
        stale = Cursor.objects.filter(shard=shard, inbox_id=cursor.inbox_id)
        stale.update(inbox_id=inbox_id, entry_id="0-0")
        cursor.refresh_from_db()
    return cursor


def _process(cursor: Cursor, last_id: str, entries: Sequence[Entry]) -> None:
    frames = [entry.frame() for entry in entries if not entry.reason]
    name = SHARDS[cursor.shard].name
    results = PROCESSORS[name].analyse(frames) if frames else None
    counts = feeds.counted(entries)
    with in_turn():
        if _advance(cursor, last_id, entries, counts) and frames:
            PROCESSORS[name].store(results)


def _set_aside(cursor: Cursor, entry_id: str, entry: Entry, error: str) -> None:
    reason = printable(f"set aside after {MAX_TRIES} failures: {error}")
    data = b"" if SHARDS[cursor.shard].lane == "heavy" else bytes(entry.data)
    rejected = [replace(entry, reason=reason)]
    counts = feeds.counted(rejected)
    with in_turn():
        if _advance(cursor, entry_id, rejected, counts):
            SetAsideFrame.objects.create(
                source=entry.source, kind=entry.kind, time=entry.time, reason=reason, data=data
            )


def _advance(cursor: Cursor, entry_id: str, entries: Sequence[Entry], counts: Upsert) -> bool:
    """Compare and set, which fences off a worker whose lease ran out while it analysed."""
    unmoved = Cursor.objects.filter(
        shard=cursor.shard, inbox_id=cursor.inbox_id, entry_id=cursor.entry_id
    )
    if not unmoved.update(entry_id=entry_id):
        return False
    counts.write()
    feeds.note_rejections(entries)
    transaction.on_commit(lambda: inbox.discard_through(cursor.shard, entry_id), robust=True)
    return True
