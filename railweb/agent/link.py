"""The agent's link to the server: it delivers what the spool holds, and reconnects by itself."""

import asyncio
import contextlib
import functools
import logging
import random
import re
from collections.abc import AsyncIterator, Awaitable, Callable

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import InvalidStatus, InvalidURI, WebSocketException

from detectors.errors import InputError
from railweb.agent.clock import Clock, boot_id, uptime_s
from railweb.agent.dating import Dater
from railweb.agent.delivery import POLL_S, QUIET_S, Delivery, Forked, Tally
from railweb.agent.pulse import Pulse
from railweb.agent.spool import Label, Spool, Stream
from railweb.agent.spool.records import Entry, is_frame
from railweb.protocol.codec import LATE_S, MAX_SEQ

log = logging.getLogger(__name__)

MAX_RETRY_S = 3.0
LIVE_S = 5.0
_OUT_OF_DATE = 9, 10  # OpenSSL's codes for a certificate that is not yet valid, or has expired
# Small, so that a backlog leaves a slow link room for what is live.
BACKLOG_WINDOW = 64
# The rest are few, and an alarm's clear must not come before its raise.
OVERTAKEN_KINDS = {"audio", "fix", "gnss", "odometer", "ephemeris"}


def socket_url(server: str) -> str:
    """From the address that a browser would use."""
    url = re.sub(r"^http", "ws", server if "://" in server else f"http://{server}").rstrip("/")
    return url if url.endswith("/ws/agent/v1") else f"{url}/ws/agent/v1"


def checked_token(token: str) -> str:
    if not re.fullmatch(r"[!-~]+", token := token.strip()):
        raise InputError("that is not a token; make one with `railweb token NAME --role agent`")
    return token


async def connected(url: str, token: str) -> ClientConnection:
    try:
        return await connect(
            url,
            additional_headers={"Authorization": f"Bearer {token}"},
            compression=None,
            ping_interval=None,
            close_timeout=1,
        )
    except (InvalidURI, ValueError) as error:
        if getattr(error, "verify_code", 0) in _OUT_OF_DATE:
            raise ConnectionError(f"{error}; is this box's clock right?") from None
        raise InputError(f"--server: {error}") from None
    except InvalidStatus as error:
        if error.response.status_code in (401, 403):
            raise InputError(
                f"{url} refused the token: it is wrong, revoked or not an agent's. "
                "Unsent frames stay in the spool."
            ) from None
        raise


class Link:
    """One socket delivers the streams in turn, and carries the heartbeats.

    Live frames that fall behind go on in a new stream; a second socket delivers those before it.
    """

    def __init__(self, server: str, token: str, spool: Spool) -> None:
        self.url, self.token, self.spool = socket_url(server), checked_token(token), spool
        self.tally, self.failures = Tally(), 0
        self.clock = Clock(spool.true_base_s(boot_id()))
        self.pulse = Pulse(spool, self.clock)
        self._offered: dict[str, int] = {}
        self._overtaken_seq = -1  # streams that end by here are the backlog
        self._has_said_ended = False

    def run(self, finished: Callable[[], bool], failed: Callable[[], bool] = bool) -> None:
        """Deliver until `finished` and the spool is empty; then say so, unless it `failed`."""

        def done() -> bool:
            return finished() and not self.spool.size_bytes

        async def tend() -> None:
            while not done():
                await asyncio.to_thread(self.spool.tend)
                await asyncio.sleep(POLL_S)

        async def work() -> None:
            await asyncio.gather(self._send_live(done, failed), self._send_backlog(done), tend())

        self.spool.own_stream()
        asyncio.run(work())
        if not (failed() or self._has_said_ended):
            self.say_ended()

    def say_ended(self) -> None:
        """Tell the server that this agent will not be missed, if it is there to be told."""

        async def say() -> None:
            async with (
                asyncio.timeout(2 * QUIET_S),
                await connected(self.url, self.token) as socket,
            ):
                await (delivery := self._delivery(socket, self.spool.streams()[-1])).greet()
                await delivery.say_ended()

        with contextlib.suppress(OSError, WebSocketException, InputError):
            asyncio.run(say())

    def _streams(self, overtaken: bool) -> list[Stream]:
        return [s for s in self.spool.streams() if (s.last_seq <= self._overtaken_seq) == overtaken]

    async def _send_live(self, done: Callable[[], bool], failed: Callable[[], bool]) -> None:
        while not done():
            stream = self._streams(overtaken=False)[0]
            async with self._linked() as connect:
                await self._deliver_live(await connect(stream), done, failed)

    async def _deliver_live(
        self, delivery: Delivery, done: Callable[[], bool], failed: Callable[[], bool]
    ) -> None:
        stream, delivery.beats = delivery.stream, bool(self.pulse.every_s)
        await delivery.run_until(lambda: done() or self._is_over(stream) or self._lags(stream))
        if done() and not failed():
            await delivery.say_ended()
            self._has_said_ended = True
        elif self._lags(stream):
            # Only when the server is there, or a long outage would leave many small streams.
            log.warning("sending live frames first, and the backlog beside them")
            if self._lags(self.spool.streams()[-1]):
                self.spool.begin_stream()
            self._overtaken_seq = self.spool.streams()[-1].after_seq

    async def _send_backlog(self, done: Callable[[], bool]) -> None:
        while not done():
            if backlog := self._overtaken_seq > 0 and self._streams(overtaken=True):
                async with self._linked() as connect:
                    delivery = await connect(backlog[0])
                    delivery.window = min(delivery.window, BACKLOG_WINDOW)
                    await delivery.run_until(functools.partial(self._is_over, backlog[0]))
            else:
                await asyncio.sleep(POLL_S)

    def _is_over(self, stream: Stream) -> bool:
        return stream.last_seq < MAX_SEQ and not self.spool.entries(stream, 0, 1)

    def _lags(self, stream: Stream) -> bool:
        """Whether live frames that may overtake are waiting behind old ones of this stream."""
        newest = self.spool.newest_entry
        if not (newest and (oldest := self.spool.entries(stream, 0, 1))):
            return False
        if self._waited_s(oldest[0]) <= LATE_S or not is_frame(newest.body):
            return False
        label = Label.of(newest.body)  # a replay's is not live, and keeps its order
        time_s = label.time.timestamp()
        time_s += Dater(self.spool, self.clock).shift_s(newest, time_s)
        return label.kind in OVERTAKEN_KINDS and self.clock.now_s() - time_s < LIVE_S

    def _waited_s(self, entry: Entry) -> float:
        if self.spool.boot_of(entry.seq) != boot_id():
            return abs(self.clock.now_s() - entry.spooled_s)
        base_s = self.clock.base_s() if entry.base_s is None else entry.base_s
        return uptime_s() - (entry.spooled_s - base_s)

    def _delivery(self, socket: ClientConnection, stream: Stream) -> Delivery:
        return Delivery(socket, self.spool, stream, self.tally, self.pulse, self._offered)

    @contextlib.asynccontextmanager
    async def _linked(self) -> AsyncIterator[Callable[[Stream], Awaitable[Delivery]]]:
        """Gives a way to connect. A link that fails ends the block, after a pause."""

        async def connect(stream: Stream) -> Delivery:
            socket = await closing.enter_async_context(await connected(self.url, self.token))
            delivery = self._delivery(socket, stream)
            # A polite close would wait behind the frames in flight.
            closing.callback(lambda: socket.transport.abort() if delivery.in_flight else None)
            await delivery.greet()
            if self.failures:
                log.warning("the link to %s is up", self.url)
            self.failures = 0
            return delivery

        try:
            async with contextlib.AsyncExitStack() as closing:
                yield connect
        except Forked as fork:
            log.warning("%s", fork)
            await asyncio.sleep(POLL_S)
        except (OSError, WebSocketException) as error:
            if not self.failures:
                log.warning("no link to %s (%s); spooling and trying again", self.url, error)
            self.failures += 1
            await asyncio.sleep(min(0.2 * self.failures, MAX_RETRY_S) * random.uniform(0.5, 1))
