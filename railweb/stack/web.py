"""Daphne on a faster loop. It refuses a request that is too large before it has stored it all."""

import asyncio
import sys
import threading
import time
from typing import Any, cast

import uvloop

from railweb.protocol.codec import MAX_MESSAGE_BYTES

# Importing Daphne's command makes the event loop and Twisted's reactor, so the order matters.
asyncio.set_event_loop_policy(uvloop.EventLoopPolicy())
from daphne import cli  # noqa: E402

from daphne import http_protocol, ws_protocol  # noqa: E402  # isort: skip
from twisted.internet import reactor  # noqa: E402  # isort: skip

LINGER_S = 2.0  # for a client that reads no answer until it has sent everything
_BODY = b'{"detail": "the request is over %d bytes"}' % MAX_MESSAGE_BYTES
_REFUSAL = (
    b"HTTP/1.1 413 Content Too Large\r\nConnection: close\r\n"
    b"Content-Type: application/json\r\nContent-Length: %d\r\n\r\n%s" % (len(_BODY), _BODY)
)


class LimitedRequest(http_protocol.WebRequest):
    received_bytes = 0
    is_refused = False

    def gotLength(self, length: int | None) -> None:
        super().gotLength(length)
        self._check(length or 0)

    def handleContentChunk(self, data: bytes) -> None:
        self.received_bytes += len(data)
        self._check(self.received_bytes)
        if not self.is_refused:
            super().handleContentChunk(data)

    def process(self) -> None:
        if not self.is_refused:
            super().process()

    def _check(self, size_bytes: int) -> None:
        if size_bytes > MAX_MESSAGE_BYTES and not self.is_refused:
            self.is_refused, transport = True, self.channel.transport
            transport.write(_REFUSAL)
            self.channel.callLater(LINGER_S, transport.loseConnection)


class LeavableSocket(ws_protocol.WebSocketProtocol):
    """Daphne would log a fault for each answer to a peer that has just left."""

    def serverSend(self, content: Any, binary: bool = False) -> None:
        if self.state not in (self.STATE_CLOSING, self.STATE_CLOSED):
            super().serverSend(content, binary)


def _follow_the_zone() -> None:
    from railweb.network import zone  # Django is set up by now

    threading.Thread(target=zone.keep_up_for_ever, daemon=True).start()


if __name__ == "__main__":
    sys.setswitchinterval(0.001)  # a thread that computes holds up each read and write this long
    cast(Any, reactor).seconds = time.monotonic  # or its timers would go by the wall clock
    http_protocol.WebRequest = LimitedRequest
    ws_protocol.WebSocketFactory.protocol = LeavableSocket
    cast(Any, reactor).callWhenRunning(_follow_the_zone)
    cli.CommandLineInterface.entrypoint()
