"""Running a command as a user would, and taking its time and memory."""

import os
import subprocess
import time
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float

    def cells(self):
        return [f"{self.wall_s:.1f}", f"{self.cpu_s:.1f}", f"{self.peak_mb:.0f}"]


COST_HEADINGS = ["wall, s", "CPU, s", "peak, MB"]


def cost_of(*command, stdout=subprocess.DEVNULL):
    """The peak includes the caller's memory at the fork, so the caller should hold little."""
    started_s = time.perf_counter()
    child = subprocess.Popen(list(map(str, command)), stdout=stdout)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    cpu_s = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - started_s, cpu_s, usage.ru_maxrss / 1024)


def growth_mb(process, work):
    """How far above its present size the process goes while `work` runs. Linux only."""

    def peak_mb():
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024

    Path(f"/proc/{process.pid}/clear_refs").write_text("5")  # the peak starts again from here
    before_mb = peak_mb()
    work()
    return peak_mb() - before_mb
