"""Why a serial port cannot be opened, and what to do about it."""

import errno
import grp
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from serial.tools import list_ports

PROCESSES = Path("/proc")
BY_ID = Path("/dev/serial/by-id")
_LISTED = 6
# The programs that take a receiver's port unasked, and what to do about each.
_REMEDIES = {
    "gpsd": "read it through gpsd://localhost, or stop gpsd.service and gpsd.socket",
    "ModemManager": "give it ID_MM_DEVICE_IGNORE in a udev rule, or stop ModemManager",
    "agetty": "turn off the serial console on it",
}


def explained(device: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.ENOENT or not Path(device).exists():
        others = ", ".join(_ports()[:_LISTED])
        return "there is no such file or port; " + (
            f"this box has {others}" if others else "this box shows no serial port at all"
        )
    if number in (errno.EACCES, errno.EPERM):
        group = _group_of(device)
        return f"no permission; run `sudo usermod -aG {group} USER`, and log in again"
    if number == errno.EBUSY:
        if holder := holder_of(device):
            return f"{holder} holds it; {_REMEDIES[holder]}"
        for name, _ in _suspects():  # another user's open files cannot be seen
            return f"another program holds it, perhaps {name}; {_REMEDIES[name]}"
    if number in (errno.EBUSY, errno.EAGAIN):
        return "another program holds it, such as a running `railweb agent`"
    if "Inappropriate ioctl" in str(error) or number == errno.EISDIR:
        return "it is not a serial port"
    return "it was unplugged" if "returned no data" in str(error) else str(error)


def holder_of(device: str) -> str | None:
    target = os.path.realpath(device)
    for name, process in _suspects():
        with suppress(OSError):
            if any(str(file.readlink()) == target for file in (process / "fd").iterdir()):
                return name
    return None


def _suspects() -> Iterator[tuple[str, Path]]:
    """Those that are running, the likeliest first."""
    running = []
    for file in PROCESSES.glob("[0-9]*/comm"):
        with suppress(OSError):
            running.append((file.read_text(errors="replace").strip(), file.parent))
    return (one for suspect in _REMEDIES for one in running if one[0] == suspect)


def _ports() -> list[str]:
    """By the names that outlast a replug, where there are such."""
    lasting = {os.path.realpath(link): str(link) for link in BY_ID.glob("*")}
    return sorted(lasting.get(port.device, port.device) for port in list_ports.comports())


def _group_of(device: str) -> str:
    with suppress(OSError, KeyError):
        if number := Path(device).stat().st_gid:
            return grp.getgrgid(number).gr_name
    return "dialout"
