"""Having the broker's files let go of raw sound and point clouds soon after they are analysed.

The files are a log, which keeps what was deleted until a rewrite replaces it with what is left.
"""

import logging
import os
import zlib
from typing import Any

import redis

from railweb.core import claims
from railweb.core.broker import broker
from railweb.ingest.shards import RAW_STREAMS

log = logging.getLogger(__name__)

# The keys in which a detector holds the last samples of a feed. Their age is counted in looks, in a
# hash, as an expiry would end them all at a step of the broker's clock.
LEFTOVERS, LEFTOVER_AGES, LEFTOVER_LOOKS = "leftover:*", "leftover_ages", 5

EVERY_S = 10
# A rewrite copies all that waits, so a backlog gets fewer. A leftover's life, the shorter pause,
# one look and the rewrite must add up to well under the two minutes that are promised.
PAUSE_S, BACKLOG_PAUSE_S = 25, 55
BACKLOG_BYTES = 32 * 2**20
MAX_OUTSIDE_BYTES = 2**30  # more than any inbox, so the broker is another's too
WARN_EVERY_S = 3600


def forget_raw() -> None:
    """Asks for a rewrite if anything raw has gone since the last ones."""
    try:
        leftovers = _end_old_leftovers()
        if not (mark := _mark(state := broker().info(), leftovers)) or not state["aof_enabled"]:
            return
        if state["aof_rewrite_in_progress"] or state["aof_rewrite_scheduled"]:
            return
        earlier = broker().lrange("forgotten", 0, -1)
        if state["aof_last_bgrewrite_status"] != "ok":
            _warn("its last rewrite failed, and its log says why")
        elif earlier == [mark, mark]:
            return  # twice, for a leftover that came during the first and has gone unseen
        # A leftover that has ended has used up much of its two minutes already.
        may_wait = not earlier or earlier[0].split()[-1] == mark.split()[-1]
        _rewrite_in_turn(mark, state["used_memory"], may_wait)
    except redis.ResponseError as error:
        if "in progress" not in str(error):
            _warn(f"it answers: {error}")


def _end_old_leftovers() -> list[bytes]:
    """Returns those that remain."""
    keys, ages = set(broker().scan_iter(LEFTOVERS, 1000)), broker().hgetall(LEFTOVER_AGES)
    looks = {key: int(ages.get(key, 0)) + 1 for key in keys}
    young = {key: count for key, count in looks.items() if count < LEFTOVER_LOOKS}
    if keys or ages:
        changes = broker().pipeline().delete(LEFTOVER_AGES, *(keys - young.keys()))
        (changes.hset(LEFTOVER_AGES, mapping=young) if young else changes).execute()
    return sorted(young)


def _mark(state: dict[str, Any], leftovers: list[bytes]) -> bytes:
    """Changes whenever something raw goes, and ends with the leftovers. Empty if none ever has."""
    streams = [broker().xinfo_stream(name) for name in RAW_STREAMS if broker().exists(name)]
    if not (gone := sum(stream["entries-added"] - stream["length"] for stream in streams)):
        return b""
    # The broker's run counts too, as one that was killed may not have finished its rewrite.
    return f"{state['run_id']} {gone} {zlib.crc32(repr(leftovers).encode())}".encode()


def _rewrite_in_turn(mark: bytes, size_bytes: int, may_wait: bool) -> None:
    pause_s = BACKLOG_PAUSE_S if may_wait and size_bytes > BACKLOG_BYTES else PAUSE_S
    if os.environ.get("REDIS_URL") and size_bytes > MAX_OUTSIDE_BYTES:
        _warn("it holds too much to be rewritten every minute; give Railweb a broker of its own")
    elif claims.claim("due:rewrite", pause_s):  # a shorter pause cuts a longer one short
        broker().bgrewriteaof()
        broker().pipeline().lpush("forgotten", mark).ltrim("forgotten", 0, 1).execute()


def _warn(cause: str) -> None:
    if claims.claim("due:rewrite_warning", WARN_EVERY_S):
        log.warning("analysed sound stays in the broker's files, as %s", cause)


def risks() -> list[str]:
    """How an outside broker's settings would keep raw data that a rewrite has dropped."""
    wanted = {"save": "", "stream-node-max-entries": "1"}
    try:
        found = broker().config_get(*wanted)
    except redis.ResponseError:
        return [f"the broker does not tell whether it has the settings {wanted}"]
    wrong = {name: value for name, value in wanted.items() if found.get(name) != value}
    return [f'set the broker\'s {name} to "{value}"' for name, value in wrong.items()]
