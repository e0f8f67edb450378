"""Forgetting senders that have long been silent.

The broker's own expiry would forget them all on a leap of its clock, and a resend would then count
twice. So what has not changed since it was last looked at is aged by retention's time.
"""

from datetime import datetime

import msgspec

from railweb.core import witnesses
from railweb.core.broker import broker

KEPT_S = 90 * 86_400
NOTES = "idle_since"


def forget_idle_streams(now: datetime) -> None:
    notes, now_s = broker().hgetall(NOTES), now.timestamp()
    for pattern, latest in (("acked:*", broker().get), ("seen:*", _newest_mark)):
        for key in broker().scan_iter(pattern, count=1000):
            state, note = latest(key), notes.pop(key, None)
            before, since_s = msgspec.msgpack.decode(note) if note else (None, now_s)
            if state != before or since_s > now_s:
                broker().hset(NOTES, key, msgspec.msgpack.encode([state, now_s]))
                broker().persist(key)  # the first release gave it an expiry
            elif now_s - since_s > KEPT_S:
                broker().pipeline().delete(key).hdel(NOTES, key).execute()
    if notes:
        broker().hdel(NOTES, *notes)
    broker().delete(witnesses.KEY)


def _newest_mark(key: bytes) -> bytes:
    return b"".join(broker().zrange(key, -1, -1))
