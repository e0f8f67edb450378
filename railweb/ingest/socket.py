"""`/ws/agent/v1`: frames in, and acks out once they are stored."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

import msgspec

from railweb.accounts.roles import Role
from railweb.accounts.socket import GuardedSocket
from railweb.core import clock, witnesses
from railweb.core.broker import BROKER_ERRORS
from railweb.ingest import heartbeats, inbox, sources
from railweb.ingest.appender import appender
from railweb.ingest.entries import Entry
from railweb.protocol.base import Name, Text
from railweb.protocol.codec import WINDOW, Reject, parse_message, seq_of
from railweb.protocol.heartbeat import Heartbeat

log = logging.getLogger(__name__)

FIRST_RETRY_S, LAST_RETRY_S = 0.02, 0.25
OVERRUN_S = 5.0
WINDOW_OVERRUN = 4008


class Hello(msgspec.Struct):
    stream: Name
    version: Text = ""  # given by an agent that sends heartbeats


class AgentSocket(GuardedSocket):
    """Frames are checked as they come, and stored in batches while the next ones arrive."""

    role = Role.AGENT

    def __init__(self) -> None:
        super().__init__()
        self.stream = ""
        self.binary = self.tells_its_clock = False
        self.correction_s = self.testify_at_s = 0.0
        self.sources: set[str] = set()  # admitted
        self.waiting: list[inbox.Numbered] = []
        self.some_wait = asyncio.Event()
        self.window_open = asyncio.Event()
        self.passing_on: asyncio.Task[None] | None = None

    def chores(self) -> list[Callable[[], Coroutine[None, None, None]]]:
        return [self.keep_storing]

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        message = text_data if text_data is not None else bytes_data or b""
        fields: dict[str, Any] = {}
        try:
            fields = parse_message(message)
            if fields.get("type") == "hello" and not self.stream:
                self.binary = text_data is None
                await self.greet(msgspec.convert(fields, Hello))
                return
            if not self.stream:
                raise ValueError("the first message must be a hello")
            if fields.get("type") == "heartbeat":
                await self.take_heartbeat(heartbeats.read(fields))
                return
            if fields.get("type") != "frame":
                raise ValueError('after the hello, the type must be "frame" or "heartbeat"')
            entry = Entry.received_from(self.caller, fields, len(message), self.correction_s)
            if not self.tells_its_clock and time.monotonic() > self.testify_at_s:
                self.testify_at_s = time.monotonic() + witnesses.EVERY_S
                self.pass_on(partial(heartbeats.testify_by_frame, self.caller, fields))
        except ValueError as error:
            entry = Entry.rejected(self.caller.name, Reject(str(error)))
        if entry.reason:
            await self.reply(type="reject", seq=seq_of(fields), reason=entry.reason)
        await self.queue((seq_of(fields) or 0) if self.stream else 0, entry)

    async def greet(self, hello: Hello) -> None:
        try:
            acked = (await appender.append(self.caller.name, hello.stream, [])).acked
        except BROKER_ERRORS as error:
            log.warning(
                "agent %s must try again, as the broker is away: %s", self.caller.name, error
            )
            await self.hang_up(4013, "the broker is away; try again")
            return
        self.stream, self.tells_its_clock = hello.stream, bool(hello.version)
        present = heartbeats.present() if hello.version else {}
        if hello.version and self.caller.sources:
            present["sources"] = list(self.caller.sources)
        await self.reply(type="welcome", acked=acked, window=WINDOW, **present)

    async def take_heartbeat(self, heartbeat: Heartbeat) -> None:
        self.correction_s, self.tells_its_clock = heartbeat.correction_s, True
        passed_on = self.pass_on(partial(heartbeats.leave, self.caller, heartbeat, clock.now()))
        if heartbeat.ended:
            await passed_on  # the answer lets the agent go
        await self.reply(type="present", **heartbeats.present())

    def pass_on(self, write: Callable[[], None]) -> asyncio.Task[None]:
        """Beside the frames, which must not wait for it; and only the newest, if several wait."""

        async def after(earlier: asyncio.Task[None] | None) -> None:
            if earlier:
                await earlier
            if self.passing_on is asyncio.current_task():
                with suppress(*BROKER_ERRORS):
                    await asyncio.to_thread(write)

        self.passing_on = asyncio.create_task(after(self.passing_on))
        return self.passing_on

    async def queue(self, seq: int, entry: Entry) -> None:
        # Daphne has no back-pressure, so an agent that keeps past its window is cut off.
        try:
            while len(self.waiting) >= WINDOW:
                self.window_open.clear()
                await asyncio.wait_for(self.window_open.wait(), OVERRUN_S)
        except TimeoutError:
            await self.hang_up(WINDOW_OVERRUN, f"over {WINDOW} frames are unacknowledged")
            return
        self.waiting.append((seq, entry))
        self.some_wait.set()

    async def keep_storing(self) -> None:
        count, wait_s = WINDOW, FIRST_RETRY_S
        while await self.some_wait.wait():
            self.some_wait.clear()
            while self.waiting:
                offered = appender.share_of(self.waiting[:count])
                if (taken := await self.store(offered)) == len(offered):
                    count, wait_s = min(4 * count, WINDOW), FIRST_RETRY_S
                else:
                    # The shard is full: offer fewer, and less often.
                    await asyncio.sleep(wait_s)
                    count, wait_s = max(taken, 1), min(2 * wait_s, LAST_RETRY_S)

    async def admit_sources(self, frames: list[inbox.Numbered]) -> None:
        """`frames` are the first that wait. Those of a source too many become rejections."""
        if new := dict.fromkeys(e.source for _, e in frames if e.source not in self.sources):
            refused = await asyncio.to_thread(sources.past_the_cap, self.caller.name, new)
            self.sources |= new.keys() - refused
            for n, (seq, entry) in enumerate(frames):
                if entry.source in refused:
                    self.waiting[n] = frames[n] = seq, (refusal := sources.refusal(entry))
                    self.sources.add(refusal.source)
                    if not entry.reason:
                        await self.reply(type="reject", seq=seq, reason=refusal.reason)

    async def store(self, frames: list[inbox.Numbered]) -> int:
        try:
            await self.admit_sources(frames)
            stored = await appender.append(self.caller.name, self.stream, frames)
        except BROKER_ERRORS as error:
            log.info("frames from %s wait, as the broker is away: %s", self.caller.name, error)
            return 0
        if stored.taken:
            # More may be acknowledged than was offered, if an answer to an earlier try was lost.
            del self.waiting[: stored.taken]
            while self.waiting and 0 < self.waiting[0][0] <= stored.acked:
                del self.waiting[0]
            self.window_open.set()
        if any(seq for seq, _ in frames[: stored.taken]):
            await self.reply(type="ack", seq=stored.acked)
        return stored.taken

    async def reply(self, **message: Any) -> None:
        if self.binary:
            await self.send(bytes_data=msgspec.msgpack.encode(message))
        else:
            await self.send(text_data=msgspec.json.encode(message).decode())
