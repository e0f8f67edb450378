"""What the agents' own clocks say, for the timekeeper to ask when the machine's clock jumps."""

import time
from contextlib import suppress
from datetime import datetime

from railweb.core.broker import BROKER_ERRORS, broker

KEY = "witnesses"
EVERY_S = 2.0
MOST = 10_000

_told_s: dict[str, float] = {}


def testify(witness: str, its_time: datetime) -> None:
    if time.monotonic() - _told_s.get(witness, -EVERY_S) >= EVERY_S:
        if len(_told_s) > MOST:
            _told_s.clear()
        _told_s[witness] = time.monotonic()
        with suppress(*BROKER_ERRORS):
            broker().hset(KEY, witness, its_time.timestamp())


def take_testimony() -> dict[bytes, float]:
    """What each said last."""
    return {witness: float(time_s) for witness, time_s in broker().hgetall(KEY).items()}
