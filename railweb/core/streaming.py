"""Long answers, made no faster than their reader takes them.

Django gathers a synchronous stream whole before it sends it, and Daphne keeps whatever its reader
has not taken yet.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any

from asgiref.sync import sync_to_async
from django.http import StreamingHttpResponse

log = logging.getLogger(__name__)

STALLED_S = 120.0  # a reader that takes nothing for this long is cut off

Application = Callable[[Any, Any, Any], Awaitable[None]]


class Streamed(StreamingHttpResponse):
    async def __aiter__(self) -> AsyncIterator[bytes]:  # type: ignore[override]
        parts = iter(self)
        while (part := await sync_to_async(next)(parts, None)) is not None:
            yield part


class _Valve:
    """A Twisted producer, which is paused while the connection's buffer is full."""

    def __init__(self) -> None:
        self.open = asyncio.Event()
        self.open.set()
        self.pauseProducing = self.open.clear
        self.resumeProducing = self.stopProducing = self.open.set


def paced(application: Application) -> Application:
    async def serve(scope: Any, receive: Any, send: Any) -> None:
        request = next(iter(getattr(send, "args", ())), None)  # Daphne's, which is Twisted's
        if request is None or not hasattr(request, "registerProducer"):
            return await application(scope, receive, send)
        valve = _Valve()

        async def send_when_there_is_room(message: Any) -> None:
            has_more = message.get("more_body", False)
            if request.channel and has_more and not request.producer:
                request.registerProducer(valve, True)
            elif request.channel and request.producer and not has_more:
                request.unregisterProducer()
            await send(message)
            if has_more:
                async with asyncio.timeout(STALLED_S):
                    await valve.open.wait()

        try:
            await application(scope, receive, send_when_there_is_room)
        except Exception as error:
            if not request.startedWriting:
                raise
            # It is too late for a status, and a clean end would pass a part off as the whole.
            log.warning("the answer to %s was broken off: %r", scope["path"], error)
            if request.channel:
                request.channel.transport.abortConnection()
        return None

    return serve
