"""The backups that `serve` makes. The wall clock is read once, to date the last that was made."""

import os
import socket
import subprocess
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.conf import settings

from railweb.core import claims, clock
from railweb.core.broker import BROKER_ERRORS, broker
from railweb.core.servers import MARK
from railweb.ingest import storage
from railweb.stack.backups import series
from railweb.stack.children import PYTHON
from railweb.stack.supervisor import tell

TEND_EVERY_S = 1.0
MAKER_LIFE_S = 60
RETRY_S, MAX_RETRY_S = 30.0, 3600.0
TIME_LIMIT_S = 6 * 3600.0
MAX_ERROR_LENGTH = 200

_BECOME_MAKER = f"""{claims.LUA}
if redis.call('GET', KEYS[1]) == ARGV[2] then redis.call('DEL', KEYS[1]) end
return claim(KEYS[1], ARGV[1], ARGV[2]) and 1 or 0
"""


class Schedule:
    """Times that end in `_s` are on the monotonic clock."""

    def __init__(self, folder: Path, mark: str) -> None:
        self.folder, self.mark = folder, mark
        self.period_s = settings.BACKUP_PERIOD.total_seconds()
        self.due_s: float | None = None
        self.retry_s = self.wait_s = self.started_s = 0.0
        self.running: subprocess.Popen[str] | None = None
        self.error = ""
        self.reported: storage.Backups | None = None

    def tend(self) -> None:
        if self.running:
            self._collect(self.running)
        if not self._is_maker():
            self.due_s, self.error, self.reported = None, "", None
            return
        if self.due_s is None:
            self.due_s = self._first_due_s()
        if not self.running and time.monotonic() >= max(self.due_s, self.retry_s):
            self._start()
        self._report(self.due_s)

    def _is_maker(self) -> bool:
        """Of parts that share a broker, one is, for as long as it lives."""
        if not os.environ.get("REDIS_URL"):
            return True
        name = f"{socket.gethostname()}:{self.mark}"
        return bool(broker().eval(_BECOME_MAKER, 1, "backups:maker", 1000 * MAKER_LIFE_S, name))

    def _first_due_s(self) -> float:
        with suppress(OSError):  # the backup will say what is wrong with the folder
            for newest in series.listed(self.folder)[-1:]:
                age_s = (clock.now() - newest.made).total_seconds()
                if age_s >= 0:  # or else one of the two clocks was wrong
                    return time.monotonic() + max(self.period_s - age_s, 0)
        return time.monotonic()

    def _start(self) -> None:
        command = ["railweb", "backup", str(self.folder), f"--keep={settings.BACKUPS_KEPT}"]
        self.started_s = time.monotonic()
        self.running = subprocess.Popen(
            ["nice", *PYTHON, *command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**os.environ, MARK: self.mark},
            process_group=0,
            text=True,
            errors="replace",
        )

    def _collect(self, running: subprocess.Popen[str]) -> None:
        if time.monotonic() - self.started_s > TIME_LIMIT_S:
            running.kill()
        try:
            said = running.communicate(timeout=0.01)[1].strip()
        except subprocess.TimeoutExpired:
            return
        self.running = None
        if not running.returncode:
            self.due_s, self.error, self.wait_s = self.started_s + self.period_s, "", 0.0
            return
        cause = said.rpartition("\n")[2].removeprefix("Error: ")
        self.error = cause or f"it was stopped (exit status {running.returncode})"
        self.wait_s = min(2 * self.wait_s or RETRY_S, MAX_RETRY_S, self.period_s)
        self.retry_s = time.monotonic() + self.wait_s
        tell(f"The backup to {self.folder} failed, and will be tried again: {self.error}")

    def _report(self, due_s: float) -> None:
        due = clock.now() + timedelta(seconds=due_s - time.monotonic())
        if self.reported and abs(due - self.reported.due) < timedelta(seconds=5):
            due = self.reported.due  # it moves only when the clock steps
        self.reported = storage.Backups(due, self.error[:MAX_ERROR_LENGTH])
        with suppress(*BROKER_ERRORS):
            storage.report_backups(self.reported)
