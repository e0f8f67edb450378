"""Debian's gpsd, on a loopback port of its own and with no control socket."""

import os
import shutil
import socket
import struct
import subprocess
from pathlib import Path

import pytest

from detectors.gnss import timescale
from detectors.track import earth
from tests.support.servers import free_port
from tests.support.waiting import eventually

GPSD = shutil.which("gpsd") or shutil.which("gpsd", path="/usr/sbin")
needs_gpsd = pytest.mark.skipif(not GPSD, reason="no gpsd")


class RealGpsd:
    """It gives no time to NTP from a pseudo-terminal. It may be entered again, as a restart."""

    def __init__(self, *wires, flags=()):
        self.wires, self.flags, self.port = wires, flags, free_port()
        self.url = f"gpsd://127.0.0.1:{self.port}"

    def __enter__(self):
        names = [wire.name for wire in self.wires]
        for name in names:
            Path(name).chmod(0o666)  # as it gives up being root
        self._key = hex(0x52570000 + self.port)  # of shared memory, apart from any other gpsd's
        self.process = subprocess.Popen(
            [GPSD, "-N", "-S", str(self.port), *self.flags, *names],
            env=os.environ | {"GPSD_SHM_KEY": self._key},
            stderr=subprocess.DEVNULL,
        )
        address = "127.0.0.1", self.port
        eventually(lambda: socket.create_connection(address).close() or True, ignoring=OSError)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()
        subprocess.run(["ipcrm", "-M", self._key], capture_output=True, check=False)


def sirf(time_s, lat_deg, lon_deg):
    """SiRF's binary message 2, of a receiver at rest with a fix from eight satellites."""
    week, tow_s = divmod(timescale.from_unix(time_s), timescale.WEEK_S)
    place_m = map(round, earth.ecef_m(lat_deg, lon_deg, 500.0))
    when = int(week) % 1024, round(tow_s * 100)
    payload = struct.pack(">B3i6xBBBHIB12B", 2, *place_m, 4, 5, 0, *when, 8, *range(1, 9), *[0] * 4)
    return struct.pack(f">HH{len(payload)}sHH", 0xA0A2, len(payload), payload, sum(payload), 0xB0B3)
