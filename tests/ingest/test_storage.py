import os
import threading
from datetime import timedelta

import pytest

from railweb.core import claims, clock
from railweb.ingest import storage
from railweb.ingest.storage import Backups, Disk, judge
from tests.faults.harness import small_disk

MB, GB = 10**6, 10**9


@pytest.fixture(autouse=True)
def watching(settings):
    settings.LOW_DISK_BYTES = None


def faults(now=None):
    storage._reports.cache_clear()
    return storage.storage_faults(now or clock.now())


@pytest.fixture
def free(settings, monkeypatch):
    """Every folder is on an 8 GB card, with `free["bytes"]` left."""
    left = {"bytes": 4 * GB}

    def statvfs(_):
        return os.statvfs_result((1, 1, 8 * GB, 0, left["bytes"], 0, 0, 0, 0, 255))

    monkeypatch.setattr(os, "statvfs", statvfs)
    return left


@pytest.mark.parametrize(
    ("size", "left", "level", "detail"),
    [
        (300 * MB, 150 * MB, 0, "100 MB free"),
        (300 * MB, 55 * MB, 1, "50 MB free"),
        (300 * MB, 0, 3, "0 MB free"),
        (8 * GB, 1250 * MB, 0, "1.2 GB free"),
        (8 * GB, 900 * MB, 1, "900 MB free"),
        (8 * GB, 420 * MB, 2, "400 MB free"),
        (2000 * GB, 20 * GB, 0, "20.0 GB free"),
        (2000 * GB, 4 * GB, 1, "4.0 GB free"),
    ],
)
def test_low_depends_on_the_size_of_the_disk(size, left, level, detail):
    assert judge(Disk("disk", size, left)) == (level, detail)


def test_inodes_a_read_only_disk_and_the_setting_count_too(settings):
    assert judge(Disk("disk", 8 * GB, 4 * GB, 500_000, 20_000))[0] == 0
    assert judge(Disk("disk", 8 * GB, 4 * GB, 500_000, 340)) == (3, "room for 300 more files")
    assert judge(Disk("disk", 8 * GB, 4 * GB, is_read_only=True)) == (3, "read-only")
    settings.LOW_DISK_BYTES = 100 * GB
    assert judge(Disk("disk", 2000 * GB, 90 * GB))[0] == 1


def test_a_disk_that_hovers_at_the_bound_asks_once(valkey, free, settings):
    settings.BACKUP_FOLDER, seen = settings.DATA_FOLDER.parent, []
    for left_mb in (1010, 990, 1010, 990, 1300):
        free["bytes"] = left_mb * MB
        storage.report_disks()
        seen.append([(fault.name, fault.level, fault.since) for fault in faults()])
    assert seen[0] == seen[4] == []
    assert seen[1] == seen[2] == seen[3]
    ((name, level, since),) = seen[1]
    assert (name, level) == (str(settings.DATA_FOLDER), 1)
    assert since <= clock.now()


def test_another_machine_is_heard_while_it_reports(valkey, free, monkeypatch):
    monkeypatch.setenv("REDIS_URL", "redis://shared")
    with monkeypatch.context() as there:
        there.setattr("socket.gethostname", lambda: "depot")
        there.setitem(free, "bytes", 50 * MB)
        storage.report_disks()
    (fault,) = faults()
    assert (fault.name[:7], fault.level) == ("depot:/", 3)
    claims.release(f"low_disk:{fault.name}")
    assert faults() == []


def test_a_real_disk_that_is_full_is_seen_with_no_broker(tmp_path, settings, monkeypatch):
    def away():
        raise ConnectionRefusedError

    monkeypatch.setattr(storage, "broker", away)
    monkeypatch.setattr(storage, "_last_heard", ({}, None))
    with small_disk(tmp_path) as is_mounted:
        if not is_mounted:
            pytest.skip("only root can mount a small disk")
        settings.DATA_FOLDER = tmp_path
        assert faults() == []
        with (tmp_path / "ballast").open("wb") as ballast:
            os.posix_fallocate(ballast.fileno(), 0, storage.free_bytes()[str(tmp_path)])
        assert [(f.kind, f.detail, f.level) for f in faults()] == [("low_disk", "0 MB free", 3)]
        settings.LOW_DISK_BYTES = 0
        assert faults() == []


def test_a_backup_folder_that_hangs_holds_nobody_up(tmp_path, settings, monkeypatch):
    settings.BACKUP_FOLDER, answers, statvfs = tmp_path, threading.Event(), os.statvfs
    monkeypatch.setattr(os, "statvfs", lambda p: (p != tmp_path or answers.wait()) and statvfs(p))
    assert str(tmp_path) not in storage.free_bytes()
    answers.set()


def test_a_backup_that_failed_or_is_overdue_asks_more_and_more(
    valkey, free, settings, tmp_path, monkeypatch
):
    settings.BACKUP_FOLDER, due = tmp_path, clock.now()
    storage.report_backups(Backups(due))
    assert faults(due + timedelta(hours=1)) == []
    assert faults(due + timedelta(days=700)) == []  # one reading of a clock proves nothing
    monkeypatch.setattr(storage, "OVERDUE_FOR_S", 0)
    found = [faults(due + timedelta(hours=hours))[0] for hours in (7, 25, 73)]
    assert [(f.detail, f.since, f.level) for f in found] == [("overdue", due, n) for n in (1, 2, 3)]
    storage.report_backups(Backups(due, "no such folder"))
    assert [(f.kind, f.detail) for f in faults(due)] == [("failed_backup", "no such folder")]
    settings.BACKUP_FOLDER = None
    assert faults() == []
