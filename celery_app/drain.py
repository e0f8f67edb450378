"""Working through a shard's waiting frames, in order, so that each takes effect once."""

import logging
import secrets
import time
from collections.abc import Sequence

from django.db import transaction
from msgspec.structs import replace

from celery_app.attempts import MAX_TRIES, Attempts
from celery_app.lease import Lease
from celery_app.registry import PROCESSORS
from railweb.core.broker import broker
from railweb.core.database import in_turn
from railweb.core.outages import is_outage
from railweb.ingest import feeds, inbox, set_aside
from railweb.ingest.entries import NO_DATA, Entry, printable
from railweb.ingest.models import Cursor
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
    except Exception as error:
        if is_outage(error):
            earlier.save(shard)  # a full disk or a lost database is no fault of the frames
            raise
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
    taken = feeds.Intake(entries)
    frames = [entry.frame() for entry in taken.entries if not entry.reason]
    name = SHARDS[cursor.shard].name
    results = PROCESSORS[name].analyse(frames) if frames else None
    with in_turn():
        if _advance(cursor, last_id, taken) and frames:
            PROCESSORS[name].store(results)


def _set_aside(cursor: Cursor, entry_id: str, entry: Entry, error: str) -> None:
    reason = printable(f"set aside after {MAX_TRIES} failures: {error}")
    failed = replace(entry, reason=reason)
    taken = feeds.Intake([replace(failed, data=NO_DATA)])
    with in_turn():
        if _advance(cursor, entry_id, taken):
            set_aside.keep([failed])


def _advance(cursor: Cursor, entry_id: str, taken: feeds.Intake) -> bool:
    """Compare and set, which fences off a worker whose lease ran out while it analysed."""
    unmoved = Cursor.objects.filter(
        shard=cursor.shard, inbox_id=cursor.inbox_id, entry_id=cursor.entry_id
    )
    if not unmoved.update(entry_id=entry_id):
        return False
    taken.write()
    transaction.on_commit(lambda: inbox.discard_through(cursor.shard, entry_id), robust=True)
    return True
