"""A worker's short hold on a shard. The cursor, not this, is what keeps results from doubling."""

import secrets
from dataclasses import dataclass, field

from railweb.core import claims
from railweb.core.broker import broker
from railweb.ingest.inbox import WAKE_S

LEASE_MS = 8000

_RENEW = """
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
return redis.call('PEXPIRE', KEYS[1], ARGV[2])
"""
# In one step, so that a frame arriving just now either is seen here or wakes the shard itself.
_RELEASE = """
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
redis.call('DEL', KEYS[1], KEYS[2])
if redis.call('XLEN', KEYS[3]) == 0 then return 0 end
redis.call('SET', KEYS[2], 1, 'EX', ARGV[2])
return 1
"""


@dataclass
class Lease:
    shard: str
    holder: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def key(self) -> str:
        return f"lease:{self.shard}"

    def is_free(self) -> bool:
        return not claims.is_claimed(self.key, LEASE_MS / 1000)

    def take(self) -> bool:
        return claims.claim(self.key, LEASE_MS / 1000, self.holder)

    def renew(self) -> bool:
        return bool(broker().eval(_RENEW, 1, self.key, self.holder, LEASE_MS))

    def release(self) -> bool:
        """True if frames still wait, in which case the caller must wake the shard."""
        keys = self.key, f"awake:{self.shard}", f"inbox:{self.shard}"
        return bool(broker().eval(_RELEASE, len(keys), *keys, self.holder, WAKE_S))
