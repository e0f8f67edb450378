"""`/ws/dashboard/v1`: a snapshot, then numbered changes."""

import asyncio
import contextlib
import itertools
from collections.abc import Callable, Coroutine

import msgspec

from railweb.accounts.roles import Role
from railweb.accounts.socket import GuardedSocket
from railweb.core import clock
from railweb.live.hub import hub
from railweb.live.view import View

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
        sent: View | None = None
        numbers = itertools.count()
        with hub.watch() as changed:
            while True:
                changed.clear()
                # With no heartbeat the browser raises its banner, as it should for stale rows.
                if hub.is_current():
                    message = {
                        "type": "changes" if sent else "snapshot",
                        "number": next(numbers),
                        "time": clock.now(),
                        "topics": hub.view.changes_since(sent),
                    }
                    sent = hub.view
                    self.answered.clear()
                    await self.send(text_data=msgspec.json.encode(message).decode())
                    await self.answered.wait()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(HEARTBEAT_S):
                        await changed.wait()
