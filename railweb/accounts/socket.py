"""A websocket that is open to one role, and closes when its caller loses that role."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import urlsplit

from channels.generic.websocket import AsyncWebsocketConsumer
from django.db import Error, connection

from railweb.accounts.callers import RECHECK_S, header, socket_caller
from railweb.accounts.roles import Caller, Role
from railweb.core.outages import is_database_outage

log = logging.getLogger(__name__)

ACCESS_ENDED = 4003
SERVER_FAULT = 4011
TRY_AGAIN = 4013

# Not Channels' shared thread, which any slow query holds up, and which connects anew each time.
_checker = ThreadPoolExecutor(1, "access")


class DatabaseAway(Exception):
    """So nothing is known of the caller, for or against."""


def _look_up(scope: Any, is_open: bool) -> Caller | None:
    # A kept connection fails once after a restart of the database.
    for _ in range(2 if connection.connection else 1):
        try:
            return socket_caller(scope, is_open)
        except Error as error:
            if not is_database_outage(error):
                raise
            log.info("a socket's caller cannot be checked: %s", error)
            connection.close()
    raise DatabaseAway


class GuardedSocket(AsyncWebsocketConsumer):
    role: Role
    caller: Caller

    def __init__(self) -> None:
        super().__init__()
        self.tasks: list[asyncio.Task[None]] = []
        self.closing = False

    def chores(self) -> list[Callable[[], Coroutine[None, None, None]]]:
        """What runs beside `receive` for as long as the socket is open."""
        return []

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        """For each message, Channels would make a task and wait for its one database thread."""
        self.scope, self.base_send = scope, send
        try:
            await receive()
            await self.connect()
            while (message := await receive())["type"] == "websocket.receive":
                if not self.closing:
                    await self.websocket_receive(message)
        finally:
            for task in self.tasks:
                task.cancel()

    async def connect(self) -> None:
        try:
            caller = await self.permitted_caller()
        except DatabaseAway:
            await self.accept()  # a refusal is a 403, which tells an agent that its token is wrong
            await self.hang_up(TRY_AGAIN, "the database is away; try again")
            return
        if caller is None:
            await self.close()
            return
        self.caller = caller
        await self.accept()
        for chore in (self.keep_checking, *self.chores()):
            self.tasks.append(asyncio.create_task(self.run_chore(chore)))

    async def run_chore(self, chore: Callable[[], Coroutine[None, None, None]]) -> None:
        try:
            await chore()
        except Exception:
            log.exception("closing the socket of %s", self.caller.name)
            await self.hang_up(SERVER_FAULT, "a fault in the server; connect again")

    async def permitted_caller(self) -> Caller | None:
        # A cookie goes with any page's request, so a session counts only from our own pages.
        if not header(self.scope, b"authorization"):
            origin = urlsplit(header(self.scope, b"origin")).netloc
            if origin != header(self.scope, b"host"):
                return None
        loop, is_open = asyncio.get_running_loop(), bool(self.tasks)
        caller = await loop.run_in_executor(_checker, _look_up, self.scope, is_open)
        return caller if caller and self.role in caller.roles else None

    async def keep_checking(self) -> None:
        while await asyncio.sleep(RECHECK_S, result=True):
            try:
                caller = await self.permitted_caller()
            except DatabaseAway:
                continue  # frames can still go to the inbox
            if not caller:
                await self.hang_up(ACCESS_ENDED, "access has ended")
                return
            self.caller = caller

    async def hang_up(self, code: int, reason: str) -> None:
        self.closing = True
        await self.close(code, reason)
