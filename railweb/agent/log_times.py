"""Which rows of a followed log may have been written by the box's own clock.

A log is read from its top at every start, so most rows are history and keep their times. Those
before 1980 cannot, and are put as late as they can have been.
"""

import collections
import itertools
import math
import time
import zlib
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from detectors.alarms.events import AlarmEvent
from railweb.agent.clock import EARLIEST_S, uptime_s
from railweb.agent.follow import Block
from railweb.agent.spool.database import ROW_HASH_BITS
from railweb.agent.spool.records import Origin
from railweb.protocol.times import MAX_LEAD

RECENT_S = 600.0  # the monitor may have begun this long before the agent
APART_S = 0.001  # so that the rows keep their order
LEAD_S = MAX_LEAD.total_seconds()

Row = tuple[AlarmEvent, datetime, Origin, int]  # with its time and key


def traced(blocks: Iterable[Block]) -> Iterator[Row]:
    # Each boot in 1970 may write the very same row, so these are told apart by their count.
    unset = collections.Counter[AlarmEvent]()
    for block in blocks:
        if block.at_start:
            unset.clear()
        for event, time_s, origin in _placed(block, time.time()):
            if event.time_s < EARLIEST_S:
                unset[event] += 1
            mark = zlib.crc32(repr((*event, unset[event])).encode()) % 2**ROW_HASH_BITS
            key = math.floor(event.time_s) << ROW_HASH_BITS | mark
            yield event, datetime.fromtimestamp(time_s, UTC), origin, key


def _placed(block: Block, now_s: float) -> list[tuple[AlarmEvent, float, Origin]]:
    """From the last row to the first, as each can have been no later than the next."""
    events, since_s = block.events, now_s - min(RECENT_S, uptime_s()) - LEAD_S
    # A later row shows that the log's clock is not this one, or that this one has been set back.
    recent = itertools.takewhile(lambda e: since_s < e.time_s < now_s + LEAD_S, reversed(events))
    origin = Origin.NEW_ROW if block.is_new else Origin.LIKELY_BOX
    placed = [(event, event.time_s, origin) for event in recent]
    earlier = events[: len(events) - len(placed)]
    written_s = next_s = placed[-1][1] if placed else now_s
    origin, shift_s = Origin.BOX, 0.0  # until a row that is history says how late they can be
    for event in reversed(earlier):
        if event.time_s >= EARLIEST_S:
            origin, shift_s = Origin.ELSEWHERE, 0.0
        elif not event.time_s <= written_s < EARLIEST_S:  # it is the last row of its boot
            shift_s = next_s - event.time_s - APART_S
        written_s, next_s = event.time_s, event.time_s + shift_s
        placed.append((event, next_s, origin))
    return placed[::-1]
