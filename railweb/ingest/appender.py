"""A web process's writes to the inbox, gathered from all its sockets into one round trip."""

import asyncio
from typing import Any

from railweb.core.broker import async_broker
from railweb.ingest import inbox

# A busy server pauses between trips. The broker then syncs less often, and the workers get batches
# worth their overhead. An agent that is alone waits for nobody.
PAUSE_A_SOCKET_S, MAX_PAUSE_S = 0.005, 0.11


class Appender:
    def __init__(self) -> None:
        self.waiting: list[tuple[list[Any], asyncio.Future[inbox.Stored]]] = []
        self.task: asyncio.Task[None] | None = None

    async def append(self, command: list[Any]) -> inbox.Stored:
        self.waiting.append((command, answer := asyncio.get_running_loop().create_future()))
        if not self.task or self.task.done():
            self.task = asyncio.create_task(self._keep_writing())
        return await answer

    async def _keep_writing(self) -> None:
        while self.waiting:
            group, self.waiting = self.waiting, []
            pausing = min(PAUSE_A_SOCKET_S * (len(group) - 1), MAX_PAUSE_S)
            paused = asyncio.create_task(asyncio.sleep(pausing))
            outcomes = await self._write([command for command, _ in group])
            asleep: list[bytes] = []
            for (_, answer), outcome in zip(group, outcomes, strict=True):
                if isinstance(outcome, Exception):
                    settle: Any = answer.set_exception
                else:
                    settle, asleep = answer.set_result, asleep + outcome.sleeping_shards
                if not answer.cancelled():
                    settle(outcome)
            if asleep:
                await asyncio.to_thread(inbox.wake, map(bytes.decode, asleep))
            await paused

    async def _write(self, commands: list[list[Any]]) -> list[inbox.Stored | Exception]:
        pipeline = async_broker().pipeline()  # at once, so that no worker starts on half of them
        for command in commands:
            pipeline.execute_command(*command)
        try:
            answers = await pipeline.execute(raise_on_error=False)
        except Exception as error:
            return [error] * len(commands)
        return [a if isinstance(a, Exception) else inbox.Stored(*a) for a in answers]


appender = Appender()
