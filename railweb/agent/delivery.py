"""One connection's work: a stream's frames and the heartbeats out, and their answers in."""

import asyncio
import collections
import contextlib
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import msgspec
from websockets.asyncio.client import ClientConnection

from railweb import __version__
from railweb.agent.clock import Clock, uptime_s
from railweb.agent.dating import Dater
from railweb.agent.pulse import Pulse
from railweb.agent.spool import Spool, Stream
from railweb.agent.spool.records import is_frame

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


class Forked(ConnectionError):
    """Another copy of this very process, such as a snapshot's, has sent on its stream."""


class Delivery:
    """`offered` has the last number that this process has sent on each stream, by its id."""

    def __init__(
        self,
        socket: ClientConnection,
        spool: Spool,
        stream: Stream,
        tally: Tally,
        pulse: Pulse | None = None,
        offered: dict[str, int] | None = None,
    ) -> None:
        self.socket, self.spool, self.stream, self.tally = socket, spool, stream, tally
        self.pulse = pulse or Pulse(spool, Clock())
        self.dater = Dater(spool, self.pulse.clock)
        self.offered = {} if offered is None else offered
        self.in_flight: dict[int, int] = {}  # each frame's bytes, by its number
        self.answered = asyncio.Event()
        self.sent = self.window = 0
        self.beats = False  # whether this socket carries the heartbeats
        self._asked_s: collections.deque[float] = collections.deque()  # of each unanswered one

    async def greet(self) -> None:
        asked_s = uptime_s()
        async with asyncio.timeout(QUIET_S + ANSWER_S):
            welcome = await welcomed(self.socket, self.stream.id)
        self.pulse.hear(welcome, asked_s)
        self._check_ack(welcome["acked"])
        self.sent, self.window = max(welcome["acked"], self.stream.after_seq), welcome["window"]
        self.spool.acknowledge(self.stream, self.sent)

    def _check_ack(self, acked: int) -> None:
        """An ack of what this process has not sent says nothing of what it has."""
        id = self.stream.id
        if id in self.spool.begun_here and acked > self.offered.get(id, self.stream.after_seq):
            self.spool.split(self.stream)
            raise Forked("a copy of this agent has used its stream, so it begins another")

    async def run_until(self, done: Callable[[], bool]) -> None:
        """Raises TimeoutError if the link stalls, even in the middle of a frame."""
        if self.beats:
            await self._beat()
        jobs = [asyncio.create_task(job) for job in (self._keep_sending(), self._hear())]
        jobs += [asyncio.create_task(self._keep_beating())] if self.beats else []
        try:
            while not done():
                for ended in (await asyncio.wait(jobs, timeout=POLL_S / 2))[0]:
                    ended.result()
        finally:
            for job in jobs:
                job.cancel()
            await asyncio.gather(*jobs, return_exceptions=True)

    async def say_ended(self) -> None:
        if self.pulse.every_s:
            await self._beat(ended=True)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(QUIET_S):
                    while self._asked_s:
                        if (await self._receive()).get("type") == "present":
                            self._asked_s.popleft()

    async def _beat(self, ended: bool = False) -> None:
        self._asked_s.append(uptime_s())
        await self._send(type="heartbeat", **self.pulse.beat(ended))

    async def _keep_beating(self) -> None:
        while True:
            await asyncio.sleep(POLL_S)
            if self.pulse.is_due():
                await self._beat()

    async def _keep_sending(self) -> None:
        while True:
            self.answered.clear()
            if self.pulse.clock.is_server_unset:
                await asyncio.sleep(POLL_S)
                continue
            room = min(self.window - len(self.in_flight), READ_AHEAD)
            newest, entries = self.spool.last_seq, self.spool.entries(self.stream, self.sent, room)
            if spoilt := [entry.seq for entry in entries if not is_frame(entry.body)]:
                self.spool.set_aside(f"frame {spoilt[0]} cannot be read")
                continue
            base_s = self.pulse.clock.true_base_s
            for entry, fields in zip(entries, self.dater.dated(entries), strict=True):
                while sum(self.in_flight.values()) > WINDOW_BYTES:
                    self.answered.clear()
                    await self.answered.wait()
                if self.beats and self.pulse.has_stepped():
                    await self._beat()
                if self.pulse.clock.true_base_s != base_s:
                    break  # the rest are dated again
                self.sent, self.in_flight[entry.seq] = entry.seq, len(entry.body)
                self.offered[self.stream.id] = max(self.offered.get(self.stream.id, 0), entry.seq)
                await self._send(type="frame", seq=entry.seq, **fields)
            if not room:
                await self.answered.wait()
            elif not entries or (len(entries) < room and self.sent == entries[-1].seq):
                await asyncio.to_thread(self.spool.wait_for_frames, newest, POLL_S)

    async def _hear(self) -> None:
        while True:
            try:
                async with asyncio.timeout(QUIET_S):
                    answer = await self._receive()
            except TimeoutError:
                answer = await self._probe()
            if answer.get("type") == "present" and self._asked_s:
                self.pulse.hear(answer, self._asked_s.popleft())
            elif answer.get("type") == "reject" and answer.get("seq") is None:
                log.warning("a heartbeat was rejected: %s", answer["reason"])
                if self._asked_s:
                    self._asked_s.popleft()
            elif answer.get("type") == "reject":
                self.tally.rejected += 1
                log.warning("frame %s was rejected: %s", answer["seq"], answer["reason"])
            elif answer.get("type") == "ack":
                self._check_ack(answer["seq"])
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


async def welcomed(socket: ClientConnection, stream_id: str) -> dict[str, Any]:
    hello = {"type": "hello", "stream": stream_id, "version": __version__}
    await socket.send(msgspec.msgpack.encode(hello))
    return msgspec.msgpack.decode(await socket.recv(decode=False))
