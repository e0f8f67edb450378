"""A machine's wall clock that a test can step, for the processes that are started with it."""

import mmap
import os
import shutil
import struct
import subprocess
import time
from pathlib import Path

import pytest

HOUR_S, DAY_S, YEAR_S = 3600, 86_400, 365 * 86_400


class SteppedClock:
    """Add `env` to a process's environment. Its monotonic clocks stay true."""

    def __init__(self, folder, offset_s=0):
        if not shutil.which("cc"):
            (pytest.fail if os.environ.get("CI") else pytest.skip)("no C compiler on the PATH")
        folder.mkdir(parents=True, exist_ok=True)
        library, file = folder / "stepped_clock.so", folder / "offset"
        source = Path(__file__).with_name("stepped_clock.c")
        subprocess.run(["cc", "-shared", "-fPIC", "-O2", "-o", library, source], check=True)
        file.write_bytes(bytes(8))
        with file.open("r+b") as opened:
            self.shared = mmap.mmap(opened.fileno(), 8)
        self.env = {"LD_PRELOAD": str(library), "RAILWEB_TEST_CLOCK": str(file)}
        self.set(offset_s)

    def set(self, offset_s):
        """From now on it is this far ahead of the true time."""
        self.offset_s = offset_s
        self.shared[:] = struct.pack("q", round(offset_s * 1e9))

    def set_to_1970(self):
        self.set(60 - time.time())
