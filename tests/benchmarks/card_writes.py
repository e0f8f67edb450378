"""`./run bench card_writes [SECONDS]`: what a box that sends 10 fixes a second writes to its card.

Each way has a process of its own and a stand-in server on loopback, and is scaled to a day.
The baseline syncs every frame and every ack to SQLite, as release 0.1.0 does. The spool must be
on a real disk, so set TMPDIR if that is in memory.
"""

import contextlib
import multiprocessing
import sqlite3
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from detectors.errors import InputError
from railweb.agent.link import Link
from railweb.agent.running import run_agent
from railweb.agent.spool import Spool
from railweb.agent.spool.journal import Journal
from railweb.protocol.base import Frame
from railweb.protocol.positions import Fix
from railweb.terminal.output import print_table
from tests.agent.box import Server, body_of, fix

RATE_HZ, DAY_S = 10, 86_400
COUNTERS = ("write_bytes", "wchar")


def fixes(seconds):
    started_s = time.monotonic()
    for n in range(seconds * RATE_HZ):
        time.sleep(max(started_s + n / RATE_HZ - time.monotonic(), 0))
        yield Frame("unit-12", fix(0, time.time()).time, Fix(35.31, 139.45 + n / 1e6, 21.5, 2.5))


def written():
    counts = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return [int(counts[name]) for name in COUNTERS]


def each_synced(path, url, is_up, seconds, syncs):
    db = sqlite3.connect(path)
    db.executescript(
        "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "PRAGMA secure_delete = ON;"
        "CREATE TABLE frames (seq INTEGER PRIMARY KEY AUTOINCREMENT, spooled_s REAL, body BLOB);"
    )
    db.set_trace_callback(lambda statement: statement == "COMMIT" and syncs.append(1))
    yield
    for frame in fixes(seconds):
        with db:
            db.execute("INSERT INTO frames VALUES (NULL, ?, ?)", [time.time(), body_of(frame)])
        if is_up:
            with db:
                db.execute("DELETE FROM frames WHERE seq > 0")
    db.close()


def this_agent(path, url, is_up, seconds, syncs):
    spool, ended, sync = Spool(path), threading.Event(), Journal.sync
    spool.db.set_trace_callback(lambda statement: statement == "COMMIT" and syncs.append(1))
    Journal.sync = lambda journal: (syncs.append(1), sync(journal))

    def receiver():
        yield from fixes(seconds)
        ended.set()
        threading.Event().wait()

    def run(link):
        with contextlib.suppress(InputError):  # as its spool is closed under it
            run_agent(link, [receiver()])

    yield
    link = Link(url, "token", spool)
    threading.Thread(target=run, args=[link], daemon=True).start()
    ended.wait()
    assert (
        link.tally.acknowledged > 0.9 * seconds * RATE_HZ if is_up else not link.tally.acknowledged
    )
    spool.close()  # which moves what waits to the database, as a full journal would


def measured(way, url, is_up, seconds):
    with tempfile.TemporaryDirectory() as folder:
        next(run := way(Path(folder) / "spool", url, is_up, seconds, syncs := []))
        before = written()
        next(run, None)
        daily_gb = [(b - a) * DAY_S / seconds / 1e9 for a, b in zip(before, written(), strict=True)]
    return [*(f"{gb:.2f}" for gb in daily_gb), f"{len(syncs) * 60 / seconds:.1f}"]


if __name__ == "__main__":
    seconds = int(sys.argv[1]) if sys.argv[1:] else 300
    ways = {"each frame synced": each_synced, "this agent": this_agent}
    cases = [(name, link) for link in ("up", "down") for name in ways]
    with contextlib.ExitStack() as stack:
        urls = {"up": stack.enter_context(Server()).url, "down": Server().url}
        pool = stack.enter_context(
            ProcessPoolExecutor(len(cases), multiprocessing.get_context("spawn"))
        )
        runs = [pool.submit(measured, ways[n], urls[k], k == "up", seconds) for n, k in cases]
        rows = [[*case, *run.result()] for case, run in zip(cases, runs, strict=True)]
    headings = [f"{name}, GB a day" for name in COUNTERS]
    print_table(["way", "link", *headings, "syncs a minute"], rows)
