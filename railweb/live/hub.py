"""A web process's one view of the railway, shared by all its browsers."""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from channels.layers import get_channel_layer
from django.db import connection
from django.utils import timezone

from railweb.core import hints
from railweb.core.broker import BROKER_ERRORS
from railweb.live.topics import TOPICS

log = logging.getLogger(__name__)

# A topic's rows as JSON, by id. Never changed in place, so a socket can keep the one it last sent.
Rows = dict[str, str]

# Hints get lost, and things go stale with no frame to say so: so read this often anyway.
REREAD_S = 1.0
MIN_GAP_S = 0.1
# A costly topic is read less often, so that it takes no more than this share of the time.
MAX_TIME_SHARE = 0.1


class Hub:
    def __init__(self) -> None:
        self.rows: dict[str, Rows] = {}
        self.watchers: set[asyncio.Event] = set()
        self.hinted = {topic: asyncio.Event() for topic in TOPICS}
        self.tasks: list[asyncio.Task[None]] = []
        # A thread of its own: on Channels' shared one, a slow query would stall every socket.
        self.reader = ThreadPoolExecutor(1, "hub")
        self.read_at = dict.fromkeys(TOPICS, -math.inf)

    @contextlib.contextmanager
    def watch(self) -> Iterator[asyncio.Event]:
        """An event that is set whenever rows change. With no watcher, the hub reads nothing."""
        if not self.watchers:
            self.tasks = list(map(asyncio.create_task, [self.listen(), *map(self.follow, TOPICS)]))
        self.watchers.add(changed := asyncio.Event())
        try:
            yield changed
        finally:
            self.watchers.remove(changed)
            if not self.watchers:
                self.rows = {}
                for task in self.tasks:
                    task.cancel()

    def is_current(self) -> bool:
        """False until every topic is read, and while the database does not answer."""
        oldest_s = time.monotonic() - min(self.read_at.values())
        return len(self.rows) == len(TOPICS) and oldest_s < 10 * REREAD_S

    async def listen(self) -> None:
        layer = get_channel_layer()
        assert layer is not None
        while True:
            try:
                channel = await layer.new_channel()
                await layer.group_add(hints.GROUP, channel)
                try:
                    while True:
                        for topic in (await layer.receive(channel))["topics"]:
                            self.hinted[topic].set()
                            if topic in ("conflicts", "incidents"):
                                self.hinted["attention"].set()
                finally:
                    await layer.group_discard(hints.GROUP, channel)
            except BROKER_ERRORS as error:
                log.info("no hints, as the broker is away: %s", error)
                if (task := asyncio.current_task()) and task.cancelling():
                    return
                await asyncio.sleep(REREAD_S)

    async def follow(self, topic: str) -> None:
        while True:
            self.hinted[topic].clear()
            rows, cost_s = await asyncio.get_running_loop().run_in_executor(
                self.reader, _read, topic
            )
            if rows is not None:
                self.read_at[topic] = time.monotonic()
                if rows != self.rows.get(topic):
                    self.rows[topic] = rows
                    for changed in self.watchers:
                        changed.set()
            await asyncio.sleep(max(MIN_GAP_S, cost_s / MAX_TIME_SHARE))
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(REREAD_S):
                    await self.hinted[topic].wait()


def _read(topic: str) -> tuple[Rows | None, float]:
    started_s = time.thread_time()
    try:
        rows = {str(row.id): row.model_dump_json() for row in TOPICS[topic](timezone.now())}
    except Exception:
        log.exception("cannot read the %s for the dashboard", topic)
        connection.close()
        return None, 0
    return rows, time.thread_time() - started_s


hub = Hub()
