"""A cap on an agent's sources, as each new one becomes a train or a crossing by itself."""

from collections.abc import Collection

from django.conf import settings

from railweb.core.broker import broker
from railweb.ingest.entries import Entry
from railweb.protocol.codec import Reject

DAY_S = 86_400

_ADMIT = f"""
local refused = {{}}
for i = 2, #ARGV do
  if redis.call('SCARD', KEYS[1]) < tonumber(ARGV[1]) then
    redis.call('SADD', KEYS[1], ARGV[i])
  elseif redis.call('SISMEMBER', KEYS[1], ARGV[i]) == 0 then
    table.insert(refused, ARGV[i])
  end
end
redis.call('EXPIRE', KEYS[1], {DAY_S}, 'LT')
return refused
"""


def past_the_cap(agent: str, sources: Collection[str]) -> set[str]:
    """The others are admitted."""
    refused = broker().eval(_ADMIT, 1, f"sources:{agent}", settings.MAX_SOURCES, *sources)
    return set(map(bytes.decode, refused))


def refusal(entry: Entry) -> Entry:
    reason = (
        f"{entry.source!r} is past the {settings.MAX_SOURCES} sources that one agent may send for "
        "in a day; RAILWEB_MAX_SOURCES raises that"
    )
    return Entry.rejected(entry.agent, Reject(reason))
