"""`/ws/dashboard/v1`: a snapshot, then numbered changes."""

import asyncio
import contextlib
import itertools
from collections.abc import Callable, Coroutine
from typing import Any

import msgspec
from django.utils import timezone

from railweb.accounts.roles import Role
from railweb.accounts.socket import GuardedSocket
from railweb.live.hub import Rows, hub

HEARTBEAT_S = 2.0


class DashboardSocket(GuardedSocket):
    """The browser answers each message before it gets the next, so a slow one skips ahead."""

    role = Role.VIEWER

    def __init__(self) -> None:
        super().__init__()
        self.answered = asyncio.Event()

    def chores(self) -> list[Callable[[], Coroutine[None, None, None]]]:
        return [self.keep_sending]

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        self.answered.set()

    async def keep_sending(self) -> None:
        sent: dict[str, Rows] = {}
        numbers = itertools.count()
        with hub.watch() as changed:
            while True:
                changed.clear()
                # With no heartbeat the browser raises its banner, as it should for stale rows.
                if hub.is_current():
                    message = {
                        "type": "changes" if sent else "snapshot",
                        "number": next(numbers),
                        "time": timezone.now(),
                        "topics": changes(sent, hub.rows),
                    }
                    sent = dict(hub.rows)
                    self.answered.clear()
                    await self.send(text_data=msgspec.json.encode(message).decode())
                    await self.answered.wait()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(HEARTBEAT_S):
                        await changed.wait()


def changes(before: dict[str, Rows], after: dict[str, Rows]) -> dict[str, Any]:
    topics = {}
    for topic, rows in after.items():
        if rows is not before.get(topic):
            old = before.get(topic, {})
            topics[topic] = {
                "put": [msgspec.Raw(row) for key, row in rows.items() if old.get(key) != row],
                "drop": list(old.keys() - rows.keys()),
            }
    return topics
