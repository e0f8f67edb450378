"""A web process's one view of the railway, shared by all its browsers."""

import asyncio
import contextlib
import logging
import math
import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from channels.layers import get_channel_layer
from django.db import connection

from railweb.core import clock, hints
from railweb.core.broker import BROKER_ERRORS
from railweb.core.outages import is_database_outage
from railweb.live.topics import TOPICS
from railweb.live.view import Rows, View

log = logging.getLogger(__name__)

# Hints get lost, and things go stale with no frame to say so: so read this often anyway.
REREAD_S = 1.0
# From one round to the next. Each costs a message to every browser.
MIN_ROUND_S, ROUND_A_BROWSER_S, MAX_ROUND_S = 0.1, 0.002, 1.0
# A costly topic is read less often, so that it takes no more than this share of the time.
MAX_TIME_SHARE = 0.2


class Hub:
    def __init__(self) -> None:
        self.view = View({})
        self.watchers: set[asyncio.Event] = set()
        self.hinted: set[str] = set()
        self.tasks: list[asyncio.Task[None]] = []
        # A thread of its own: on Channels' shared one, a slow query would stall every socket.
        self.reader = ThreadPoolExecutor(1, "hub")
        self.read_at_s = dict.fromkeys(TOPICS, -math.inf)

    @contextlib.contextmanager
    def watch(self) -> Iterator[asyncio.Event]:
        """An event that is set whenever rows change. With no watcher, the hub reads nothing."""
        if not self.watchers:
            self.tasks = list(map(asyncio.create_task, [self.listen(), self.keep_reading()]))
        self.watchers.add(changed := asyncio.Event())
        try:
            yield changed
        finally:
            self.watchers.remove(changed)
            if not self.watchers:
                self.view = View({})
                for task in self.tasks:
                    task.cancel()

    def is_current(self) -> bool:
        """False until every topic is read, and while the database does not answer."""
        oldest_s = time.monotonic() - min(self.read_at_s.values())
        return len(self.view.rows) == len(TOPICS) and oldest_s < 10 * REREAD_S

    async def listen(self) -> None:
        layer = get_channel_layer()
        assert layer is not None
        while True:
            try:
                channel = await layer.new_channel()
                await layer.group_add(hints.GROUP, channel)
                try:
                    while True:
                        self.hinted.update((await layer.receive(channel))["topics"])
                finally:
                    await layer.group_discard(hints.GROUP, channel)
            except BROKER_ERRORS as error:
                log.info("no hints, as the broker is away: %s", error)
                if (task := asyncio.current_task()) and task.cancelling():
                    return
                await asyncio.sleep(REREAD_S)

    async def keep_reading(self) -> None:
        soonest_s, latest_s = dict.fromkeys(TOPICS, -math.inf), dict.fromkeys(TOPICS, -math.inf)
        while True:
            now_s = time.monotonic()
            if self.hinted & {"conflicts", "incidents"}:
                self.hinted.add("attention")
            due = [t for t in TOPICS if now_s >= (soonest_s if t in self.hinted else latest_s)[t]]
            self.hinted.difference_update(due)
            loop, fresh = asyncio.get_running_loop(), {}
            read = await loop.run_in_executor(self.reader, _read_each, due) if due else []
            for topic, (rows, cost_s) in zip(due, read, strict=True):
                soonest_s[topic] = now_s + cost_s / MAX_TIME_SHARE
                # Spread out, so that no one round reads them all.
                latest_s[topic] = max(soonest_s[topic], now_s + REREAD_S * random.uniform(0.7, 1))
                if rows is not None:
                    self.read_at_s[topic] = time.monotonic()
                    if rows != self.view.rows.get(topic):
                        fresh[topic] = rows
            if fresh:
                self.view = View(self.view.rows | fresh)
                for changed in self.watchers:
                    changed.set()
            round_s = min(max(ROUND_A_BROWSER_S * len(self.watchers), MIN_ROUND_S), MAX_ROUND_S)
            await asyncio.sleep(now_s + round_s - time.monotonic())


def _read_each(topics: list[str]) -> list[tuple[Rows | None, float]]:
    return [_read(topic) for topic in topics]


def _read(topic: str) -> tuple[Rows | None, float]:
    """The rows, and the CPU time that they took. A topic that fails is tried again in a while."""
    started_s = time.thread_time()
    try:
        rows = {str(row.id): row.model_dump_json() for row in TOPICS[topic](clock.now())}
    except Exception as error:
        if is_database_outage(error):
            log.info("the %s wait for the database: %s", topic, error)
        else:
            log.exception("cannot read the %s for the dashboard", topic)
        connection.close()
        return None, REREAD_S * MAX_TIME_SHARE
    return rows, time.thread_time() - started_s


hub = Hub()
