"""Keeping a box's sources running. Each has a process, so that none can stop or slow another."""

import asyncio
import contextlib
import signal
import time
from collections.abc import AsyncIterator, Sequence

from railweb.agent.box import member
from railweb.agent.box.absence import report_absence
from railweb.agent.box.file import Entry
from railweb.terminal.output import say

FIRST_WAIT_S, LONGEST_WAIT_S = 2.0, 30.0
STEADY_S = 60.0
STOP_S = 10.0


def run_box(entries: Sequence[Entry]) -> None:
    """Return once every source has ended, as only a replay does, or at SIGTERM or Ctrl-C."""

    async def run() -> None:
        tasks = [asyncio.create_task(_keep_running(entry)) for entry in entries]
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, lambda: _cancel(tasks))
        await asyncio.wait(tasks, return_when=asyncio.FIRST_EXCEPTION)
        for task in tasks:
            if task.done() and not task.cancelled():
                task.result()

    _tell(f"Running {', '.join(entry.name for entry in entries)}.")
    asyncio.run(run())


def _cancel(tasks: Sequence[asyncio.Task[None]]) -> None:
    for task in tasks:
        if not task.cancelling():
            task.cancel()


def _tell(message: str) -> None:
    with contextlib.suppress(OSError):  # the log may be on a card that is full
        say(message)


async def _keep_running(entry: Entry) -> None:
    wait_s, known = 0.0, ""
    while True:
        started_s = time.monotonic()
        if (cause := await _run_once(entry)) is None:
            return
        if time.monotonic() - started_s > STEADY_S:
            wait_s, known = 0, ""
        wait_s = min(max(2 * wait_s, FIRST_WAIT_S), LONGEST_WAIT_S)
        if known != (known := cause):
            _tell(f"{entry.name}: stopped, and is tried again until it works: {cause}")
        await asyncio.gather(report_absence(entry, cause, wait_s), asyncio.sleep(wait_s))


async def _run_once(entry: Entry) -> str | None:
    """Why it stopped, or None if it had sent all. Its log is passed on, but not its error."""
    process = await member.start(entry)
    assert process.stderr
    last = ""
    try:
        async for line in _lines(process.stderr):
            last = line
            if not line.startswith(("Error: ", "Usage: ", "Try '")):
                _tell(f"{entry.name}: {line}")
        status = await process.wait()
    finally:
        await _stop(process)
    if status == 0 or (status == 1 and last.startswith("Delivered ")):
        return None
    if status < 0:
        return f"its process ended: {signal.strsignal(-status)}"
    return last.removeprefix("Error: ") or f"its process ended: status {status}"


async def _lines(stream: asyncio.StreamReader) -> AsyncIterator[str]:
    while not stream.at_eof():
        with contextlib.suppress(ValueError):  # a line that is too long to be of use
            if line := (await stream.readline()).decode(errors="replace").rstrip():
                yield line


async def _stop(process: asyncio.subprocess.Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        process.terminate()
        try:
            await asyncio.wait_for(process.communicate(), STOP_S)
        except TimeoutError:
            process.kill()
            await process.wait()
