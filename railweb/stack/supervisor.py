"""Keeping child processes alive, and leaving none behind."""

import contextlib
import fcntl
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from detectors.errors import InputError
from railweb.terminal.output import say

# Every child inherits it, so the survivors of a killed supervisor can be told from all else.
MARK = "RAILWEB_SUPERVISED"
STOP_S = 5.0
STEADY_S = 10.0
MAX_RESTART_WAIT_S = 5.0


@dataclass
class Child:
    name: str
    command: list[str]
    niceness: int = 0
    process: subprocess.Popen[bytes] | None = None
    started_s: float = 0.0
    restart_wait_s: float = 0.0
    restart_at_s: float = 0.0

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
            with contextlib.suppress(OSError):  # the log may be on the disk that is full
                say(f"The {self.name} stopped (exit status {code}); starting it again.")
            self.kill()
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

    def stop(self) -> None:
        for stage in reversed(self.stages):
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
    with lock_file.open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Railweb is already running on {lock_file.parent}") from None
        supervisor = Supervisor(str(lock_file))
        _end_survivors(supervisor.mark)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: setattr(supervisor, "stopping", True))
        try:
            yield supervisor
        finally:
            supervisor.stop()


def _end_survivors(mark: str) -> None:
    survivors = [
        process
        for process in psutil.process_iter(["environ"])
        if (process.info["environ"] or {}).get(MARK) == mark
    ]
    for process in survivors:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(survivors, timeout=1)
