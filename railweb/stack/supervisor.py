"""Keeping child processes alive, and leaving none behind."""

import contextlib
import fcntl
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import psutil
import redis

from detectors.errors import InputError
from railweb.core.servers import MARK, marked
from railweb.stack import files
from railweb.terminal.output import say

STOP_S = 5.0
STEADY_S = 10.0
MAX_RESTART_WAIT_S = 5.0
MAX_FAILED_STARTS = 4


def tell(message: str) -> None:
    with contextlib.suppress(OSError):  # the log may be on the disk that is full
        say(message)


@dataclass
class Child:
    name: str
    command: list[str]
    niceness: int = 0
    process: subprocess.Popen[bytes] | None = None
    started_s: float = 0.0
    restart_wait_s: float = 0.0
    restart_at_s: float = 0.0
    failures: int = 0  # exits in a row, other than by SIGKILL
    last_words: str = ""

    def cause(self) -> str:
        """Why it stopped, unless it has said so itself on standard error."""
        return ""

    def prepare_to_stop(self) -> None:
        """Called while it still runs, once the children that were added later have stopped."""

    def start(self, mark: str) -> None:
        # A group of its own: Ctrl-C reaches only the supervisor, which stops things in order.
        self.process = subprocess.Popen(
            self.command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # they log to standard error
            env={**os.environ, MARK: mark},
            process_group=0,
        )
        if self.niceness:
            psutil.Process(self.process.pid).nice(max(self.niceness, os.nice(0)))
        self.started_s = time.monotonic()

    def tend(self, mark: str) -> None:
        now_s = time.monotonic()
        if self.process and (code := self.process.poll()) is not None:
            self.kill()
            cause = self.cause()
            self.last_words = f"exit status {code}: {cause}" if cause else f"exit status {code}"
            tell(f"The {self.name} stopped ({self.last_words}); starting it again.")
            self.failures = self.failures + 1 if code != -signal.SIGKILL else 0
            longer_s = min(2 * self.restart_wait_s + 0.25, MAX_RESTART_WAIT_S)
            self.restart_wait_s = 0 if now_s - self.started_s > STEADY_S else longer_s
            self.restart_at_s = now_s + self.restart_wait_s
        if not self.process and now_s >= self.restart_at_s:
            self.start(mark)

    def kill(self) -> None:
        """End the child's whole group: a worker's pool outlives the worker."""
        if self.process:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None


class Supervisor:
    def __init__(self, mark: str) -> None:
        self.mark = mark
        self.stages: list[list[Child]] = []
        self.stopping = False

    def add(self, children: list[Child]) -> None:
        """Children that are added later are stopped earlier."""
        self.stages.append(children)

    def run_until(self, done: Callable[[], bool]) -> bool:
        """False if a signal came first."""
        while not self.stopping:
            for stage in self.stages:
                for child in stage:
                    child.tend(self.mark)
            if done():
                return True
            time.sleep(0.1)
        return False

    def start_until(self, is_up: Callable[[], bool]) -> bool:
        """The same, but a child that keeps failing is an error. Once up, all are tried for ever."""

        def is_done() -> bool:
            for child in (child for stage in self.stages for child in stage):
                if child.failures >= MAX_FAILED_STARTS:
                    raise InputError(f"the {child.name} cannot start ({child.last_words})")
            return is_up()

        return self.run_until(is_done)

    def repeat(self, chore: Callable[[], None], every_s: float) -> None:
        """Do it until the end, on a thread of its own: it may hang on a disk or the broker."""

        def keep_doing() -> None:
            said = ""
            while not self.stopping:
                try:
                    chore()
                except redis.RedisError:
                    pass  # /healthz tells of that
                except Exception as error:
                    if said != (said := f"A chore of the supervisor failed: {error!r}"):
                        tell(said)
                time.sleep(every_s)

        threading.Thread(target=keep_doing, daemon=True).start()

    def stop(self) -> None:
        self.stopping = True
        for stage in reversed(self.stages):
            for child in stage:
                if child.process:
                    child.prepare_to_stop()
            running = [child.process for child in stage if child.process]
            for process in running:
                process.terminate()
            deadline_s = time.monotonic() + STOP_S
            while time.monotonic() < deadline_s and any(p.poll() is None for p in running):
                time.sleep(0.05)
            for child in stage:
                child.kill()


@contextlib.contextmanager
def supervising(lock_file: Path) -> Iterator[Supervisor]:
    """Become the only supervisor that uses `lock_file`, until SIGINT, SIGTERM or SIGHUP."""
    with lock_file.open("a") as lock:
        while not _locks(lock, fcntl.LOCK_EX):
            # A supervisor holds it alone. A command that migrates shares it, and is waited for.
            if not _locks(lock, fcntl.LOCK_SH):
                raise InputError(f"Railweb is already running on {lock_file.parent}")
            fcntl.flock(lock, fcntl.LOCK_UN)
            time.sleep(0.1)
        supervisor = Supervisor(str(lock_file))
        _end_survivors(supervisor.mark)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: setattr(supervisor, "stopping", True))
        try:
            yield supervisor
        finally:
            supervisor.stop()
            _end_survivors(supervisor.mark)  # such as a backup that was under way
            with contextlib.suppress(OSError):
                files.clear_drafts(lock_file.parent)


def _locks(file: TextIO, kind: int) -> bool:
    with contextlib.suppress(BlockingIOError):
        fcntl.flock(file, kind | fcntl.LOCK_NB)
        return True
    return False


def _end_survivors(mark: str) -> None:
    survivors = marked(mark)
    for process in survivors:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(survivors, timeout=1)
