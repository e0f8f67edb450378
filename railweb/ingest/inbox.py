"""Frames that are stored but not yet analysed: one Valkey Stream for each shard."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec

from railweb.core import claims, jobs
from railweb.core.broker import broker
from railweb.ingest.entries import Entry
from railweb.ingest.health import HEARTBEAT_S
from railweb.ingest.shards import SHARDS, shard_of

# The broker never evicts, so the inbox has its own cap. At the cap, agents wait for their acks.
MAX_SHARD_BYTES = 64 * 2**20
WAKE_S = 2
MARKS_KEPT = 1000

# One script, so that a frame and the note that it is stored reach the disk together.
_APPEND = f"""{claims.LUA}
local acked, taken, wake, room = tonumber(redis.call('GET', KEYS[1]) or 0), 0, {{}}, {{}}
for i = 2, #ARGV, 5 do
  local seq, shard = tonumber(ARGV[i]), ARGV[i + 1]
  local yields_at, lane = tonumber(ARGV[i + 3]), ARGV[i + 4]
  if seq == 0 or seq > acked then
    local stream = 'inbox:' .. shard
    if yields_at > 0 and redis.call('XLEN', stream) >= yields_at
      and is_claimed('heartbeat:' .. lane, {1000 * HEARTBEAT_S}) then break end
    room[shard] = room[shard] or ARGV[1] - (redis.call('MEMORY', 'USAGE', stream) or 0)
    if room[shard] <= 0 and redis.call('XLEN', stream) > 0 then break end
    room[shard] = room[shard] - #ARGV[i + 2]
    redis.call('XADD', stream, '*', 'entry', ARGV[i + 2])
    if seq > 0 then
      acked = seq
      redis.call('SET', KEYS[1], ARGV[i])
    end
    if claim('awake:' .. shard, {1000 * WAKE_S}) then table.insert(wake, shard) end
  end
  taken = taken + 1
end
return {{acked, taken, wake}}
"""

# The same for senders that number nothing: each source's latest marks tell a resend.
_APPEND_UNSEEN = f"""{claims.LUA}
local taken, wake, room, offered = 0, {{}}, {{}}, {{}}
for i = 2, #ARGV, 4 do
  local seen, mark, shard = ARGV[i], ARGV[i + 1], ARGV[i + 2]
  if mark == '' or not redis.call('ZSCORE', seen, mark) then
    local stream = 'inbox:' .. shard
    room[shard] = room[shard] or ARGV[1] - (redis.call('MEMORY', 'USAGE', stream) or 0)
    if room[shard] <= 0 and redis.call('XLEN', stream) > 0 then break end
    room[shard] = room[shard] - #ARGV[i + 3]
    redis.call('XADD', stream, '*', 'entry', ARGV[i + 3])
    if mark ~= '' then
      local newest = redis.call('ZRANGE', seen, -1, -1, 'WITHSCORES')[2] or 0
      redis.call('ZADD', seen, newest + 1, mark)
    end
    if claim('awake:' .. shard, {1000 * WAKE_S}) then table.insert(wake, shard) end
  end
  taken, offered[seen] = taken + 1, (offered[seen] or 0) + 1
end
for seen, count in pairs(offered) do
  redis.call('ZREMRANGEBYRANK', seen, 0, -1 - count - {MARKS_KEPT})
  redis.call('PERSIST', seen)
end
return {{taken, wake}}
"""

_FIRST_ENTRIES = """
local entries = {}
for i, stream in ipairs(KEYS) do
  local first = redis.call('XRANGE', stream, '-', '+', 'COUNT', 1)[1]
  entries[i] = first and first[2][2] or ''
end
return entries
"""

# A frame with its sequence number, or with 0 if it had no usable one.
Numbered = tuple[int, Entry]


class Stored(msgspec.Struct):
    acked: int
    taken: int  # of those offered; fewer than all when a shard is full
    sleeping_shards: list[bytes]


def append_command(
    agent: str, stream: str, frames: Sequence[Numbered], late_yields: bool = False
) -> list[Any]:
    """The command that stores `frames`. A number already stored is skipped.

    A late frame that yields is stored only while few wait in its shard, or no worker runs. So a
    backlog waits on its agent's disk, and not in front of everybody's live frames.
    """
    command: list[Any] = [
        "EVAL",
        _APPEND,
        1,
        f"acked:{json.dumps([agent, stream])}",
        MAX_SHARD_BYTES,
    ]
    for seq, entry in frames:
        route = SHARDS[shard := shard_of(entry.kind, entry.source)]
        yields_at = route.batch // 2 if late_yields and entry.is_late else 0
        command += seq, shard, msgspec.msgpack.encode(entry), yields_at, route.lane
    return command


def append(agent: str, stream: str, frames: Sequence[Numbered]) -> Stored:
    stored = Stored(*broker().execute_command(*append_command(agent, stream, frames)))
    wake(shard.decode() for shard in stored.sleeping_shards)
    return stored


def append_unseen(agent: str, frames: Sequence[tuple[bytes, Entry]]) -> int:
    """Store each frame unless its mark was seen lately. Fewer are taken when a shard is full."""
    arguments: list[Any] = [MAX_SHARD_BYTES]
    for mark, entry in frames:
        seen = f"seen:{json.dumps([agent, entry.source])}"
        arguments += seen, mark, shard_of(entry.kind, entry.source), msgspec.msgpack.encode(entry)
    taken, sleeping_shards = broker().eval(_APPEND_UNSEEN, 0, *arguments)
    wake(shard.decode() for shard in sleeping_shards)
    return taken


def wake(shards: Iterable[str]) -> None:
    for shard in shards:
        jobs.request("drain", SHARDS[shard].lane, shard, expires_s=WAKE_S)


def read(shard: str, after: str, count: int) -> list[tuple[str, Entry]]:
    return [
        (entry_id.decode(), Entry.of(fields.get(b"entry", b"")))
        for entry_id, fields in broker().xrange(f"inbox:{shard}", f"({after}", "+", count)
    ]


def fills_within(shard: str, wait_s: float) -> bool:
    return bool(broker().xread({f"inbox:{shard}": 0}, count=1, block=round(1000 * wait_s)))


def discard_through(shard: str, entry_id: str) -> None:
    milliseconds, number = entry_id.split("-")
    broker().xtrim(f"inbox:{shard}", minid=f"{milliseconds}-{int(number) + 1}", approximate=False)


def oldest_s() -> dict[str, float]:
    """When the first entry that waits in each shard came. Its id goes by the broker's clock."""
    firsts = broker().eval(_FIRST_ENTRIES, len(SHARDS), *(f"inbox:{shard}" for shard in SHARDS))
    return {
        shard: Entry.of(first).received.timestamp()
        for shard, first in zip(SHARDS, firsts, strict=True)
        if first
    }


def backlog() -> dict[str, int]:
    """How many entries wait in each shard."""
    pipeline = broker().pipeline(transaction=False)
    for shard in SHARDS:
        pipeline.xlen(f"inbox:{shard}")
    return dict(zip(SHARDS, pipeline.execute(), strict=True))
