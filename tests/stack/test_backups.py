import sqlite3
import zipfile
from contextlib import closing

import pytest

from tests.support.frames import ago, alarm, fix
from tests.support.servers import Postgres
from tests.support.stack import Stack
from tests.support.waiting import eventually


def test_a_backup_while_running_holds_what_was_analysed_and_what_still_waited(tmp_path):
    (old_folder := tmp_path / "old").mkdir()
    (new_folder := tmp_path / "new").mkdir()
    with Stack(old_folder) as old:
        old.send(*(alarm("EC-1", sign, ago(5)) for sign in ("encoder", "ec_link")))
        (incident,) = eventually(lambda: old.items("incidents"))
        swap = {"part": "CP8", "outcome": "no_effect"}
        old.request(f"incidents/{incident['id']}/repairs", "maintainer", swap)
        token, workers = old.token("viewer"), old.processes("--queues=fast")
        for worker in workers:
            worker.terminate()
        old.send(*(fix("unit-1", ago(n)) for n in range(50)))
        old.run("backup", tmp_path / "backup.zip")
        with pytest.raises(AssertionError, match="already running"):
            old.run("restore", tmp_path / "backup.zip", "--replace")
        before = old.items("incidents"), old.items("repairs")
    new = Stack(new_folder)
    new.run("restore", tmp_path / "backup.zip")
    new.token = lambda role: token
    with new:
        assert (new.items("incidents"), new.items("repairs")) == before
        eventually(lambda: [feed["processed"] for feed in new.items("feeds")] == [2, 50])


@pytest.mark.needs_postgresql
def test_a_backup_of_postgresql_restores_into_another(make_stack, tmp_path):
    with make_stack() as old, Postgres() as database:
        old.send(*(alarm("EC-1", sign, ago(5)) for sign in ("encoder", "ec_link")))
        (incident,) = eventually(lambda: old.items("incidents"))
        old.request(
            f"incidents/{incident['id']}/repairs", "maintainer", {"part": "CP8", "outcome": "fixed"}
        )
        old.run("backup", tmp_path / "backup.zip")
        new = Stack(tmp_path)
        new.env["DATABASE_URL"] = database.url
        new.run("restore", tmp_path / "backup.zip", "--replace")
        tables = "dumpdata", "maintenance.repair", "maintenance.alarmrecord", "accounts.token"
        assert new.run(*tables) == old.run(*tables)
        assert "CP8" in new.run("shell", "-c", "print(Repair.objects.get())")


def test_a_database_from_a_newer_release_is_refused(tmp_path):
    stack = Stack(tmp_path)
    stack.token("viewer")
    with closing(sqlite3.connect(tmp_path / "data/railweb.sqlite3")) as database, database:
        database.execute(
            "INSERT INTO django_migrations VALUES (NULL, 'ingest', '99', '2099-01-01')"
        )
    with pytest.raises(AssertionError, match="newer release"):
        stack.token("agent")


def test_a_restore_that_is_refused_changes_nothing(tmp_path):
    stack, backup = Stack(tmp_path), tmp_path / "backup.zip"
    stack.token("viewer")
    stack.run("backup", backup)
    (cut := tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:-200])
    with zipfile.ZipFile(newer := tmp_path / "newer.zip", "w") as archive:
        archive.writestr("railweb.json", '{"version": 99}')
    stored = (tmp_path / "data/railweb.sqlite3").read_bytes()
    for args, cause in (
        ([backup], "--replace"),
        ([cut, "--replace"], "not a whole backup"),
        ([newer, "--replace"], "newer release"),
    ):
        with pytest.raises(AssertionError, match=cause):
            stack.run("restore", *args)
    assert (tmp_path / "data/railweb.sqlite3").read_bytes() == stored
