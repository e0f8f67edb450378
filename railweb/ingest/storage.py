"""Whether the disks have room, and whether the scheduled backups are being made.

This machine's disks are measured by the process that asks, which needs nothing written. Each
supervisor also reports its own to the broker. That tells the other machines, and gives all
processes one memory of how low a disk was.
"""

import functools
import math
import os
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

import msgspec
from django.conf import settings

from railweb.core import claims, clock
from railweb.core.broker import BROKER_ERRORS, broker

REPORT_EVERY_S, REPORT_LIFE_S = 5.0, 60.0
LEVELS = 1.0, 0.5, 0.1  # a level starts at each of these shares of what counts as low
EASES_AT = 1.25  # times its bound, so that a file that grows and shrinks does not ask each time
MEASURE_WAIT_S = 0.2
OVERDUE_FOR_S = 5.0  # longer than the backups' maker takes to report after a step of the clock
MIN_GRACE = timedelta(minutes=10)


@dataclass(frozen=True)
class StorageFault:
    kind: Literal["low_disk", "failed_backup"]
    name: str  # the folder; with several machines, the machine and the disk
    detail: str
    since: datetime | None
    level: int  # from 1 to 3; it rises as things get worse


@dataclass(frozen=True)
class Disk:
    name: str
    size_bytes: int
    free_bytes: int
    inodes: int = 0  # none on some file systems
    free_inodes: int = 0
    is_read_only: bool = False


@dataclass(frozen=True)
class Backups:
    """What the maker of the scheduled backups last said."""

    due: datetime  # when the next was or is to be made
    error: str = ""  # of the latest try


def storage_faults(now: datetime) -> list[StorageFault]:
    reported, backups = _reports(int(time.monotonic()))
    faults = _low_disks(reported, None) + _failed_backups(backups, now)
    return sorted(faults, key=lambda fault: (fault.kind, fault.name))


def free_bytes() -> dict[str, int]:
    """For each watched folder that this machine has."""
    return {str(folder): disk.free_bytes for folder, (_, disk) in _measured().items()}


def low_bytes(size_bytes: int) -> float:
    """A tenth of the disk, but from 1 to 5 GB, and never more than a fifth of it."""
    if settings.LOW_DISK_BYTES is not None:
        return settings.LOW_DISK_BYTES
    return min(max(size_bytes / 10, 1e9), 5e9, size_bytes / 5)


def judge(disk: Disk, earlier_level: int = 0) -> tuple[int, str]:
    """The level, 0 if all is well, and the detail."""

    def level(free: float, low: float) -> int:
        eased = (EASES_AT if n < earlier_level else 1 for n in range(len(LEVELS)))
        return sum(free < low * share * ease for share, ease in zip(LEVELS, eased, strict=True))

    if disk.is_read_only:
        return len(LEVELS), "read-only"
    of_bytes = level(disk.free_bytes, low_bytes(disk.size_bytes))
    of_inodes = level(disk.free_inodes, min(disk.inodes / 10, 10_000))
    if of_inodes > of_bytes:
        return of_inodes, f"room for {_rounded(disk.free_inodes)} more files"
    megabytes = disk.free_bytes // 10**6
    amount = f"{megabytes // 100 / 10} GB" if megabytes >= 1000 else f"{_rounded(megabytes)} MB"
    return of_bytes, f"{amount} free"


def _rounded(count: int) -> int:
    """Down, to one figure."""
    return count - count % 10 ** (len(str(count)) - 1)


def _low_disks(reported: dict[str, StorageFault], now: datetime | None) -> list[StorageFault]:
    if settings.LOW_DISK_BYTES == 0:
        return []
    faults = dict(reported)
    for disk in _disks():
        earlier = faults.pop(disk.name, None)
        level, detail = judge(disk, earlier.level if earlier else 0)
        if level:
            since = earlier.since if earlier else now
            faults[disk.name] = StorageFault("low_disk", disk.name, detail, since, level)
    return list(faults.values())


def _disks() -> list[Disk]:
    """Folders on one disk are one cause."""
    return list(dict(reversed(_measured().values())).values())


_latest: dict[Path, tuple[int, Disk]] = {}
_measuring: dict[Path, threading.Thread] = {}


def _measured() -> dict[Path, tuple[int, Disk]]:
    """Each folder's device and disk. One that hangs, as a network's may, keeps its last reading."""
    folders = [folder for folder in (settings.DATA_FOLDER, settings.BACKUP_FOLDER) if folder]
    for folder in folders:
        if not (folder in _measuring and _measuring[folder].is_alive()):
            thread = threading.Thread(target=_measure, args=[folder], daemon=True)
            thread.start()
            _measuring[folder] = thread
            thread.join(MEASURE_WAIT_S)
    return {folder: found for folder in folders if (found := _latest.get(folder))}


def _measure(folder: Path) -> None:
    try:
        found, name = os.statvfs(folder), str(folder)
        if os.environ.get("REDIS_URL"):  # the parts on one machine have folders of their own
            mount = next(path for path in (folder, *folder.parents) if os.path.ismount(path))
            name = f"{socket.gethostname()}:{mount}"
        sizes = found.f_blocks * found.f_frsize, found.f_bavail * found.f_frsize
        is_read_only = bool(found.f_flag & os.ST_RDONLY)
        disk = Disk(name, *sizes, found.f_files, found.f_favail, is_read_only)
        _latest[folder] = folder.stat().st_dev, disk
    except OSError:
        _latest.pop(folder, None)  # if it is the backups' folder, they fail and say why


_overdue_from_s = math.inf


def _failed_backups(backups: Backups | None, now: datetime) -> list[StorageFault]:
    global _overdue_from_s
    if not (backups and settings.BACKUP_FOLDER):
        return []
    late, period = now - backups.due, settings.BACKUP_PERIOD
    is_overdue = late > max(period / 4, MIN_GRACE)
    _overdue_from_s = min(_overdue_from_s, time.monotonic()) if is_overdue else math.inf
    if not (backups.error or time.monotonic() - _overdue_from_s >= OVERDUE_FOR_S):
        return []
    level = 1 + (late > period) + (late > 3 * period)
    name, detail = str(settings.BACKUP_FOLDER), backups.error or "overdue"
    return [StorageFault("failed_backup", name, detail, backups.due, level)]


def report_disks() -> None:
    """The supervisor calls it every `REPORT_EVERY_S`. While all is well it writes nothing."""
    reported = _reported_disks()
    faults = {fault.name: fault for fault in _low_disks(reported, clock.now())}
    for disk in _disks():
        if fault := faults.get(disk.name):
            claims.renew(f"low_disk:{disk.name}", REPORT_LIFE_S)
            broker().hset("low_disks", disk.name, msgspec.json.encode(fault))
        elif disk.name in reported:
            broker().hdel("low_disks", disk.name)


def report_backups(backups: Backups) -> None:
    broker().set("backups", msgspec.json.encode(backups))


def _reported_disks() -> dict[str, StorageFault]:
    found = (msgspec.json.decode(v, type=StorageFault) for v in broker().hvals("low_disks"))
    return {f.name: f for f in found if claims.is_claimed(f"low_disk:{f.name}", REPORT_LIFE_S)}


_last_heard: tuple[dict[str, StorageFault], Backups | None] = {}, None


@functools.lru_cache(maxsize=1)
def _reports(second: int) -> tuple[dict[str, StorageFault], Backups | None]:
    """With the broker away, as on a full disk, what was last heard stands."""
    global _last_heard
    with suppress(*BROKER_ERRORS):
        backups = msgspec.json.decode(broker().get("backups") or b"null", type=Backups | None)
        _last_heard = _reported_disks(), backups
    return _last_heard
