"""Telling the web processes that a topic has changed. The database is the truth; this is a hint."""

import asyncio
import functools
import logging
import os
import threading

from channels.layers import get_channel_layer
from django.db import transaction

from railweb.core.broker import BROKER_ERRORS

log = logging.getLogger(__name__)

GROUP = "dashboards"
_turn = threading.Lock()


def changed(*topics: str) -> None:
    """Send the hint once the present transaction, if there is one, commits."""
    transaction.on_commit(lambda: _publish(topics))


@functools.cache
def _loop(pid: int) -> asyncio.AbstractEventLoop:
    # A kept loop keeps its connection, which makes a hint ten times cheaper than async_to_sync.
    return asyncio.new_event_loop()


def _publish(topics: tuple[str, ...]) -> None:
    async def send() -> None:
        layer = get_channel_layer()
        assert layer is not None
        async with asyncio.timeout(1):
            await layer.group_send(GROUP, {"type": "changed", "topics": topics})

    try:
        with _turn:
            _loop(os.getpid()).run_until_complete(send())
    except BROKER_ERRORS as error:
        log.info("dashboards were not told of %s: %s", topics, error)
