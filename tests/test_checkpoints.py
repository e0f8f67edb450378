import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from django.db import connection

from railweb.core import database
from railweb.ingest.models import SetAsideFrame
from tests.support.frames import ago
from tests.support.places import SCALED

pytestmark = pytest.mark.skipif(SCALED, reason="PostgreSQL makes its own checkpoints")


@pytest.fixture
def log(transactional_db):
    connection.cursor().execute("PRAGMA wal_autocheckpoint=0")
    yield Path(f"{connection.settings_dict['NAME']}-wal")
    connection.close()


def write(data):
    SetAsideFrame.objects.create(time=ago(0), data=data)


def link(**options):
    return closing(sqlite3.connect(connection.settings_dict["NAME"], **options))


def grow_under_a_long_read(log):
    with link() as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM ingest_cursor").fetchall()
        for _ in range(12):
            write(bytes(2**20))
            database.checkpoint()
        assert log.stat().st_size > 12 * 2**20


def test_the_log_shrinks_once_a_long_read_ends(log):
    grow_under_a_long_read(log)
    database.checkpoint()
    assert log.stat().st_size < 10_000
    assert SetAsideFrame.objects.count() == 12
    assert connection.cursor().execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_writers_go_on_while_the_bulk_is_folded_but_cannot_start_the_log_afresh(log, monkeypatch):
    grow_under_a_long_read(log)
    fold, seen = database._fold, []

    def fold_and_write(second):
        pages, left = fold(second)
        if not seen:
            with link(timeout=0) as writer, writer:
                writer.execute("INSERT INTO ingest_cursor VALUES ('a', '', '')")
        seen.append((pages, left))
        return pages, left

    monkeypatch.setattr(database, "_fold", fold_and_write)
    database.checkpoint()
    (bulk, left), (with_the_write, _) = seen
    assert left == 0
    assert 3000 < bulk < with_the_write


def test_old_rows_do_not_linger_in_the_end_of_a_small_log(log, monkeypatch):
    monkeypatch.setattr(database, "SHRINK_EVERY_S", 0)
    connection.cursor().execute("PRAGMA secure_delete=ON")
    write(b"overheard" * 10_000)
    SetAsideFrame.objects.all().delete()
    for _ in range(2):
        write(b"")
        database.checkpoint()
    assert b"overheard" not in log.read_bytes()
