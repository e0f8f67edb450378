"""A web process's writes to the inbox, gathered from all its sockets into one round trip.

Under overload each trip is short, sockets take turns with a few frames each, and alarms go first.
"""

import asyncio
import collections
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from railweb.core.broker import broker
from railweb.ingest import inbox
from railweb.protocol.alarms import Alarm

# A busy server pauses between trips. The broker then syncs less often, and the workers get batches
# worth their overhead. An agent that is alone waits for nobody.
PAUSE_A_SOCKET_S, MAX_PAUSE_S = 0.005, 0.11
TRIP_FRAMES, TRIP_BYTES = 1000, 4 * 2**20
LEAST_SHARE = 4  # frames


class Write(NamedTuple):
    command: list[Any]
    frames: int
    size_bytes: int
    answer: asyncio.Future[inbox.Stored]


class Appender:
    def __init__(self) -> None:
        self.waiting: collections.deque[Write] = collections.deque()
        self.task: asyncio.Task[None] | None = None
        # On the event loop, a trip would wait for every busy socket many times over.
        self.writer = ThreadPoolExecutor(1, "inbox")

    def share_of(self, frames: list[inbox.Numbered]) -> list[inbox.Numbered]:
        """The first of a socket's frames, as many as it may offer in one turn."""
        count = max(TRIP_FRAMES // (len(self.waiting) + 1), LEAST_SHARE)
        return frames if _has_alarm(frames) else frames[:count]

    async def append(self, agent: str, stream: str, frames: list[inbox.Numbered]) -> inbox.Stored:
        is_urgent = _has_alarm(frames)
        command = inbox.append_command(agent, stream, frames, late_yields=True)
        size_bytes = sum(len(entry.data) for _, entry in frames)
        write = Write(command, len(frames), size_bytes, asyncio.get_running_loop().create_future())
        (self.waiting.appendleft if is_urgent else self.waiting.append)(write)
        if not self.task or self.task.done():
            self.task = asyncio.create_task(self._keep_writing())
        return await write.answer

    async def _keep_writing(self) -> None:
        loop = asyncio.get_running_loop()
        while trip := self._next_trip():
            next_s = loop.time() + min(PAUSE_A_SOCKET_S * (len(trip) - 1), MAX_PAUSE_S)
            is_full = bool(self.waiting)
            outcomes = await loop.run_in_executor(self.writer, _write, trip)
            for write, outcome in zip(trip, outcomes, strict=True):
                if write.answer.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    write.answer.set_exception(outcome)
                else:
                    write.answer.set_result(outcome)
            await asyncio.sleep(0 if is_full else next_s - loop.time())

    def _next_trip(self) -> list[Write]:
        trip, frames, size_bytes = [], 0, 0
        while self.waiting and frames < TRIP_FRAMES and size_bytes < TRIP_BYTES:
            trip.append(write := self.waiting.popleft())
            frames, size_bytes = frames + write.frames, size_bytes + write.size_bytes
        return trip


def _has_alarm(frames: list[inbox.Numbered]) -> bool:
    return any(entry.kind == Alarm.kind for _, entry in frames)


def _write(trip: list[Write]) -> list[inbox.Stored | Exception]:
    pipeline = broker().pipeline()  # at once, so that no worker starts on half of them
    for write in trip:
        pipeline.execute_command(*write.command)
    try:
        answers = pipeline.execute(raise_on_error=False)
    except Exception as error:
        return [error] * len(trip)
    outcomes = [a if isinstance(a, Exception) else inbox.Stored(*a) for a in answers]
    stored = (outcome for outcome in outcomes if isinstance(outcome, inbox.Stored))
    inbox.wake(shard.decode() for one in stored for shard in one.sleeping_shards)
    return outcomes


appender = Appender()
