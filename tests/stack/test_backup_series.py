"""Backups on a schedule, and the last few kept."""

import fcntl
import os
import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from railweb.core import clock
from railweb.ingest import storage
from railweb.stack.backups import series
from railweb.stack.backups.schedule import Schedule
from tests.faults.harness import small_disk
from tests.support.clocks import YEAR_S, SteppedClock
from tests.support.refusals import refusal
from tests.support.stack import Stack
from tests.support.waiting import eventually


def numbers(folder):
    return sorted(int(file.name.split("-")[2]) for file in folder.glob("railweb-*-*-*Z.zip"))


def test_serve_keeps_the_last_few_through_steps_of_the_clock_and_tells_of_a_failure(tmp_path):
    stack, stepped, folder = Stack(tmp_path), SteppedClock(tmp_path), tmp_path / "disk/backups"
    stack.env |= stepped.env | {
        "RAILWEB_BACKUP_FOLDER": str(folder),
        "RAILWEB_BACKUP_EVERY_HOURS": "0.0003",
        "RAILWEB_BACKUP_KEEP": "2",
    }
    script = "from railweb.ingest.storage import *; print(storage_faults(clock.now()))"
    with stack:
        eventually(lambda: "disk: no such folder" in stack.run("shell", "-c", script))
        folder.parent.mkdir()  # as when it is mounted
        for offset_s in (0, 2 * YEAR_S, -YEAR_S):
            stepped.set(offset_s)
            wanted = max(numbers(folder), default=0) + 2
            eventually(lambda n=wanted: len(kept := numbers(folder)) == 2 and kept[-1] >= n)
        assert stack.run("shell", "-v0", "-c", script) == "[]\n"
    *_, before, newest = numbers(folder)
    assert before == newest - 1


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    stack = Stack(tmp_path_factory.mktemp("stopped"))
    stack.token("viewer")
    return stack


def test_only_our_own_backups_and_dead_drafts_go(stopped, tmp_path):
    others = ["monday.zip", "railweb-000000-000001-20200101T000000Z.zip", ".railweb-notes/x"]
    for name in [*others, ".railweb-dead0000/railweb.sqlite3", ".railweb-live0000/in-use"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    with (tmp_path / ".railweb-live0000/in-use").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for _ in range(3):
            stopped.run("backup", tmp_path, "--keep", 2)
    assert numbers(tmp_path) == [1, 2, 3]  # the first is another railway's
    assert all((tmp_path / name).exists() for name in [*others, ".railweb-live0000"])
    assert not (tmp_path / ".railweb-dead0000").exists()
    assert "takes a folder" in refusal(stopped, "backup", tmp_path / "monday.zip", "--keep=1")


def test_a_backup_that_would_fill_its_disk_fails_and_prunes_nothing(stopped, tmp_path):
    with small_disk(tmp_path) as is_mounted:
        if not is_mounted:
            pytest.skip("only root can mount a small disk")
        stopped.run("backup", tmp_path, "--keep=1")
        with closing(sqlite3.connect(stopped.folder / "data/railweb.sqlite3")) as database:
            database.execute("CREATE TABLE large AS SELECT randomblob(3000000)")
        with (tmp_path / "ballast").open("wb") as ballast:
            os.posix_fallocate(ballast.fileno(), 0, shutil.disk_usage(tmp_path).free - 9 * 10**6)
        before = set(tmp_path.iterdir())
        assert "too little room" in refusal(stopped, "backup", tmp_path, "--keep=1")
        assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(("age_h", "due_in_h"), [(1, 23), (30, 0), (-9000, 0)])
def test_a_restart_carries_on_from_the_last_backup(valkey, tmp_path, monkeypatch, age_h, due_in_h):
    made = clock.now() - timedelta(hours=age_h)
    (tmp_path / f"{series._prefix()}-000007-{made:%Y%m%dT%H%M%SZ}.zip").touch()
    started = []
    monkeypatch.setattr(Schedule, "_start", lambda self: started.append(self))
    Schedule(tmp_path, "ours").tend()
    storage._reports.cache_clear()
    due = storage._reports(0)[1].due
    assert abs(due - clock.now() - timedelta(hours=due_in_h)) < timedelta(minutes=5)
    assert bool(started) == (not due_in_h)


def test_of_several_parts_one_makes_the_backups_until_it_is_gone(valkey, tmp_path, monkeypatch):
    monkeypatch.setenv("REDIS_URL", "redis://shared")
    started = []
    monkeypatch.setattr(Schedule, "_start", lambda self: started.append(self.mark))
    first, second = Schedule(tmp_path, "first"), Schedule(tmp_path, "second")
    for part in (first, second, first, second):
        part.tend()
    valkey.delete("backups:maker")  # as when it lapses
    for part in (second, first):
        part.tend()
    assert started == ["first", "first", "second"]
