"""`serve` on files that a power cut tore or a disk spoilt."""

import sqlite3
import subprocess
from contextlib import closing

import pytest

from tests.support.frames import ago, fix
from tests.support.inbox_files import append, newest_log, overwrite
from tests.support.places import RAILWEB
from tests.support.stack import Stack
from tests.support.waiting import PATIENCE_S, eventually


def refusal(stack, *args, status=65):
    command = [*RAILWEB, *(args or ["serve", f"--port={stack.port}"])]
    done = subprocess.run(command, env=stack.env, capture_output=True, text=True, timeout=60)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    assert done.stderr.count("Error: ") == 1
    return done.stderr.splitlines()[-1]


def processed(stack):
    return {feed["source"]: feed["processed"] for feed in stack.items("feeds")}


def send_unanalysed(stack, *sources):
    """Returns the workers, which are held still."""
    for worker in (workers := stack.processes("--queues=fast")):
        worker.suspend()
    for source in sources:
        stack.send(*(fix(source, ago(n)) for n in range(10)))
    return workers


def test_a_torn_tail_is_cut_and_damage_further_in_stops_it_until_salvaged(tmp_path):
    data = tmp_path / "data"
    with Stack(tmp_path) as stack:
        stack.token("agent"), stack.token("viewer")
        workers = send_unanalysed(stack, "before")
        (broker,) = stack.broker()
        broker.suspend()
        append(newest_log(data), bytes(4096))
        for process in (broker, *workers):
            process.kill()
        eventually(lambda: processed(stack) == {"before": 10}, ignoring=OSError)
        assert "Cut a torn tail of 4096 bytes" in stack.log()

        workers = send_unanalysed(stack, "spoilt", "after")
        (broker,) = stack.broker()
        broker.suspend()
        log = newest_log(data)
        overwrite(
            log, log.read_bytes().rindex(b"XADD", 0, log.read_bytes().rindex(b"spoilt")), b"\0"
        )
        for process in (broker, *workers):
            process.kill()
        assert stack.supervisors[0].wait(PATIENCE_S) == 65
        assert f"{log} is damaged at byte" in refusal(stack)

        assert "Kept 19 frame(s)" in stack.run("salvage")
        append(newest_log(data), bytes(4096))
        stack.start()
        stack.seq = iter(range(21, 32))  # all but the last were acknowledged before
        stack.send(*(fix("after", ago(n)) for n in range(11)))
        eventually(lambda: processed(stack) == {"before": 10, "spoilt": 9, "after": 11})
        assert stack.log().count("Cut a torn tail") == 2


@pytest.fixture
def stopped(tmp_path):
    stack = Stack(tmp_path)
    stack.run("shell", "-c", "for n in range(600): Token.issue(f'box-{n}', 'agent')")
    return stack


def test_a_broker_that_cannot_start_says_why(stopped):
    (stopped.folder / "data/run/valkey.sock").mkdir()
    assert "the broker cannot start (exit status 1: Failed opening Unix" in refusal(
        stopped, status=1
    )
    (stopped.folder / "data/run/valkey.sock").rmdir()
    stopped.run("salvage")
    append(newest_log(stopped.folder / "data"), b"*1\r\n$4\r\nXADE\r\n")
    assert "unknown command 'XADE'" in refusal(stopped)
    assert "Kept 0 frame(s)" in stopped.run("salvage")


def test_a_spoilt_database_is_named_with_remedies_that_work(stopped):
    file = stopped.folder / "data/railweb.sqlite3"
    stopped.run("backup", backup := stopped.folder / "backup.zip")
    overwrite(file, file.read_bytes().index(b"box-300agent") // 4096 * 4096, bytes(4096))
    for args in ([], ["dumpdata", "accounts", "--traceback"], ["backup", f"{backup}.2"]):
        assert f"{file} is damaged" in refusal(stopped, *args)
    assert "Rows of accounts_token are lost" in stopped.run("salvage")
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        names = {name for (name,) in database.execute("SELECT name FROM accounts_token")}
    assert 560 < len(names) < 600
    assert {"box-0", "box-599"} < names
    stopped.token("viewer")

    overwrite(file, 0, bytes(4096))
    assert "railweb restore" in refusal(stopped)
    assert "nothing can be kept" in refusal(stopped, "salvage")
    stopped.run("restore", backup, "--replace")
    assert stopped.run("shell", "-v0", "-c", "print(Token.objects.count())") == "600\n"
