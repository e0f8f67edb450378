"""The agent's link to the server: it delivers what the spool holds, and reconnects by itself."""

import asyncio
import logging
import random
import re
import time
from collections.abc import Callable

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import InvalidStatus, InvalidURI, WebSocketException

from detectors.errors import InputError
from railweb.agent.delivery import POLL_S, Delivery, Tally
from railweb.agent.spool import Label, Spool, Stream
from railweb.protocol.codec import LATE_S

log = logging.getLogger(__name__)

MAX_RETRY_S = 3.0
LIVE_S = 5.0
# Small, so that a backlog leaves a slow link room for what is live.
BACKLOG_WINDOW = 64
# The rest are few, and an alarm's clear must not come before its raise.
OVERTAKEN_KINDS = {"audio", "fix", "gnss", "odometer", "ephemeris"}


def socket_url(server: str) -> str:
    """From the address that a browser would use."""
    url = re.sub(r"^http", "ws", server if "://" in server else f"http://{server}").rstrip("/")
    return url if url.endswith("/ws/agent/v1") else f"{url}/ws/agent/v1"


class Link:
    """Live frames that fall behind go on in a new stream; a second socket delivers the old one."""

    def __init__(self, server: str, token: str, spool: Spool) -> None:
        if not re.fullmatch(r"[!-~]+", token := token.strip()):
            raise InputError("that is not a token; make one with `railweb token NAME --role agent`")
        self.url, self.token, self.spool = socket_url(server), token, spool
        self.tally, self.failures = Tally(), 0

    def run(self, finished: Callable[[], bool]) -> None:
        """Deliver until `finished` and the spool is empty."""

        def done() -> bool:
            return finished() and not self.spool.size_bytes

        async def both() -> None:
            await asyncio.gather(self._send_live(done), self._send_backlog(done))

        asyncio.run(both())

    async def _send_live(self, done: Callable[[], bool]) -> None:
        while not done():
            # Only when the server is there, or a long outage would leave many small streams.
            if await self._deliver(live := self.spool.streams()[-1], done) and self._lags(live):
                log.warning("sending live frames first, and the backlog beside them")
                self.spool.begin_stream()

    async def _send_backlog(self, done: Callable[[], bool]) -> None:
        while not done():
            if backlog := self.spool.streams()[:-1]:
                await self._deliver(backlog[0], done, is_backlog=True)
            else:
                await asyncio.sleep(POLL_S)

    def _lags(self, stream: Stream) -> bool:
        oldest, now_s = self.spool.waiting(stream, 0, 1), time.time()
        if not (oldest and self.spool.newest and now_s - oldest[0].spooled_s > LATE_S):
            return False
        newest = Label.of(self.spool.newest)  # a replay's is not live, and keeps its order
        return newest.kind in OVERTAKEN_KINDS and now_s - newest.time.timestamp() < LIVE_S

    async def _deliver(
        self, stream: Stream, done: Callable[[], bool], is_backlog: bool = False
    ) -> bool:
        """False if the link failed."""
        try:
            async with await self._connect() as socket:
                await (delivery := Delivery(socket, self.spool, stream, self.tally)).greet()
                if self.failures:
                    log.warning("the link to %s is up", self.url)
                self.failures = 0
                try:
                    if is_backlog:
                        delivery.window = min(delivery.window, BACKLOG_WINDOW)
                        await delivery.run_until(lambda: not self.spool.waiting(stream, 0, 1))
                    else:
                        await delivery.run_until(lambda: done() or self._lags(stream))
                finally:
                    if delivery.in_flight:
                        socket.transport.abort()  # a polite close would wait behind them
        except (OSError, WebSocketException) as error:
            if not self.failures:
                log.warning("no link to %s (%s); spooling and trying again", self.url, error)
            self.failures += 1
            await asyncio.sleep(min(0.2 * self.failures, MAX_RETRY_S) * random.uniform(0.5, 1))
            return False
        return True

    async def _connect(self) -> ClientConnection:
        try:
            return await connect(
                self.url,
                additional_headers={"Authorization": f"Bearer {self.token}"},
                compression=None,
                ping_interval=None,
                close_timeout=1,
            )
        except (InvalidURI, ValueError) as error:
            raise InputError(f"--server: {error}") from None
        except InvalidStatus as error:
            if error.response.status_code in (401, 403):
                raise InputError(
                    f"{self.url} refused the token: it is wrong, revoked or not an agent's. "
                    "Unsent frames stay in the spool."
                ) from None
            raise
