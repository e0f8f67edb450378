"""Keys in the broker that lapse by themselves: leases, turns and signs of life.

The broker ends a key by its wall clock, so a step back would lengthen every one by that much.
Here a key that has longer to live than it was ever given has lapsed.
"""

from railweb.core.broker import broker

# For scripts to begin with.
LUA = """
local function is_claimed(key, life_ms)
  if redis.call('PTTL', key) > tonumber(life_ms) then redis.call('DEL', key) end
  return redis.call('EXISTS', key) == 1
end
local function claim(key, life_ms, holder)
  return not is_claimed(key, life_ms) and redis.call('SET', key, holder or 1, 'PX', life_ms)
end
"""
_CLAIM = LUA + "return claim(KEYS[1], ARGV[1], ARGV[2]) and 1 or 0"
_IS_CLAIMED = LUA + "return is_claimed(KEYS[1], ARGV[1]) and 1 or 0"


def claim(key: str, life_s: float, holder: str = "1") -> bool:
    """False if it is claimed already. Every claim of one key must give the same life."""
    return bool(broker().eval(_CLAIM, 1, key, round(1000 * life_s), holder))


def is_claimed(key: str, life_s: float) -> bool:
    return bool(broker().eval(_IS_CLAIMED, 1, key, round(1000 * life_s)))


def renew(key: str, life_s: float) -> None:
    """Claim it, whoever has it."""
    broker().set(key, 1, px=round(1000 * life_s))


def release(key: str) -> None:
    broker().delete(key)
