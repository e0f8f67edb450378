"""One connection's work: a stream's frames out, and their acks in."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import msgspec
from websockets.asyncio.client import ClientConnection

from railweb.agent.spool import Spool, Stream

log = logging.getLogger(__name__)

QUIET_S = 3.0  # after this long with no answer, the server is asked for one,
ANSWER_S = 7.0  # and has this long to give it
POLL_S = 0.2
READ_AHEAD = 64
WINDOW_BYTES = 2**20  # a busy server holds all that is unacknowledged in its memory


@dataclass
class Tally:
    acknowledged: int = 0  # which includes the rejected
    rejected: int = 0


class Delivery:
    def __init__(
        self, socket: ClientConnection, spool: Spool, stream: Stream, tally: Tally
    ) -> None:
        self.socket, self.spool, self.stream, self.tally = socket, spool, stream, tally
        self.in_flight: dict[int, int] = {}  # each frame's bytes, by its number
        self.answered = asyncio.Event()
        self.sent = self.window = 0

    async def greet(self) -> None:
        async with asyncio.timeout(QUIET_S + ANSWER_S):
            await self._send(type="hello", stream=self.stream.id)
            welcome = await self._receive()
        self.sent, self.window = max(welcome["acked"], self.stream.after_seq), welcome["window"]
        self.spool.acknowledge(self.stream, self.sent)

    async def run_until(self, done: Callable[[], bool]) -> None:
        """Raises TimeoutError if the link stalls, even in the middle of a frame."""
        sending, hearing = (
            asyncio.create_task(job) for job in (self._keep_sending(), self._hear())
        )
        try:
            while not done():
                for ended in (await asyncio.wait([sending, hearing], timeout=POLL_S / 2))[0]:
                    ended.result()
        finally:
            sending.cancel()
            hearing.cancel()
            await asyncio.gather(sending, hearing, return_exceptions=True)

    async def _keep_sending(self) -> None:
        while True:
            self.answered.clear()
            room = min(self.window - len(self.in_flight), READ_AHEAD)
            newest, frames = self.spool.last_seq, self.spool.waiting(self.stream, self.sent, room)
            for seq, _, body in frames:
                while sum(self.in_flight.values()) > WINDOW_BYTES:
                    self.answered.clear()
                    await self.answered.wait()
                self.sent, self.in_flight[seq] = seq, len(body)
                fields = msgspec.msgpack.decode(body, type=dict[str, msgspec.Raw])
                await self._send(type="frame", seq=seq, **fields)
            if not room:
                await self.answered.wait()
            elif len(frames) < room:
                await asyncio.to_thread(self.spool.wait_for_frames, newest, POLL_S)

    async def _hear(self) -> None:
        while True:
            try:
                async with asyncio.timeout(QUIET_S):
                    answer = await self._receive()
            except TimeoutError:
                answer = await self._probe()
            if answer.get("type") == "reject":
                self.tally.rejected += 1
                log.warning("frame %s was rejected: %s", answer["seq"], answer["reason"])
            elif answer.get("type") == "ack":
                self.spool.acknowledge(self.stream, answer["seq"])
                for seq in [seq for seq in self.in_flight if seq <= answer["seq"]]:
                    del self.in_flight[seq]
                    self.tally.acknowledged += 1
                self.answered.set()

    async def _probe(self) -> dict[str, Any]:
        """On a slow link the ping waits behind frames, so their acks count as an answer too."""

        async def pong() -> None:
            await (await self.socket.ping())

        message, ping = asyncio.create_task(self._receive()), asyncio.create_task(pong())
        try:
            heard, _ = await asyncio.wait(
                [message, ping], timeout=ANSWER_S, return_when=asyncio.FIRST_COMPLETED
            )
        finally:
            message.cancel()
            ping.cancel()
            await asyncio.gather(message, ping, return_exceptions=True)
        if not heard:
            raise TimeoutError(f"no answer in {QUIET_S + ANSWER_S:g} s")
        return {} if message.cancelled() else message.result()

    async def _send(self, **message: Any) -> None:
        await self.socket.send(msgspec.msgpack.encode(message))

    async def _receive(self) -> dict[str, Any]:
        return msgspec.msgpack.decode(await self.socket.recv(decode=False))
