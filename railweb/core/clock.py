"""The railway's time. Everything on the server reads it here, and not from the machine.

It is the machine's, until that jumps. Then it runs on by the time since boot, until the
supervisor's timekeeper accepts the jump.
"""

import functools
import mmap
import os
import struct
import time
from datetime import datetime, timedelta
from pathlib import Path

from django.utils import timezone

# Names the timekeeper's file, which begins with the railway's time at which the machine booted.
FILE_VARIABLE = "RAILWEB_CLOCK_FILE"
BOOTED = struct.Struct("d")
JUMP_FROM_S = 2.0
FUTURE_FROM_S = 90.0  # further ahead than any frame is dated


def now() -> datetime:
    jumped, machine = jump_s(), timezone.now()
    if abs((again := jump_s()) - jumped) > JUMP_FROM_S:
        return now()  # it jumped between those readings
    return machine - timedelta(seconds=again)


def is_future(time_s: float) -> bool:
    """For stored state. What is dated so was stored before the time went back, and is void."""
    return time_s > now().timestamp() + FUTURE_FROM_S


def jump_s() -> float:
    """How far the machine's clock is ahead of the railway's time."""
    if not (path := os.environ.get(FILE_VARIABLE)):
        return 0.0
    ahead_s = machine_booted_s() - BOOTED.unpack_from(_mapped(path))[0]
    return ahead_s if abs(ahead_s) > JUMP_FROM_S else 0.0


def machine_booted_s() -> float:
    """When it booted, by what its clock says now. This moves only if the clock is stepped."""
    while True:
        before_s, wall_s, after_s = uptime_s(), time.time(), uptime_s()
        if after_s - before_s < 0.001:  # or the process was held up in between
            return wall_s - after_s


def uptime_s() -> float:
    """Unlike `time.monotonic`, it counts while the machine sleeps."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


@functools.cache
def _mapped(path: str) -> mmap.mmap:
    with Path(path).open("rb") as file:
        return mmap.mmap(file.fileno(), BOOTED.size, access=mmap.ACCESS_READ)
