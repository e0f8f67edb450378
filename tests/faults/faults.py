"""What goes wrong. Each fault takes the harness, and returns the time at which it was over."""

import contextlib
import errno
import shutil
import sqlite3
import time
from functools import partial

import psutil

from tests.support.clocks import DAY_S, HOUR_S, YEAR_S
from tests.support.places import SCALED
from tests.support.stack import WEB
from tests.support.waiting import eventually


def kinds(has_small_disk):
    everywhere = {
        "a worker's child": partial(kill_one, word="--queues=", parent=False),
        "a worker": partial(kill_one, word="--queues=", parent=True),
        "Daphne": partial(kill_one, word=WEB, parent=True),
        "the broker": kill_broker,
        "the agent": kill_agent,
        "the whole stack": kill_stack,
        "a stalled link": stall_link,
        "a dead box or hung workers": stop_for_long,
        "the server's clock, forward": partial(step_server, by_s=[600, DAY_S, 2 * YEAR_S]),
        "the server's clock, back": partial(step_server, by_s=[-600, -HOUR_S, -2 * YEAR_S]),
        "the box's clock, forward": partial(step_box, by_s=[600, DAY_S, 2 * YEAR_S]),
        "the box's clock, back": partial(step_box, by_s=[-600, -DAY_S, 60 - time.time()]),
        "a spoilt spool": spoil_spool,
        "a re-imaged box": put_old_image_back,
    }
    if SCALED:
        return everywhere | {"the database": kill_database, "a read-only database": forbid_writes}
    everywhere |= {"a torn broker's file": tear_brokers_file, "a locked database": lock_database}
    return everywhere | ({"a full disk": fill_disk} if has_small_disk else {})


def kill_one(h, word, parent):
    found = sorted(h.stack.processes(word), key=lambda process: process.pid)
    supervisors = {supervisor.pid for supervisor in h.stack.supervisors}
    busy = [p for p in found if "--queues=training" not in p.cmdline()]
    return kill([h.chance.choice([p for p in busy if (p.ppid() in supervisors) == parent])])


def kill_broker(h):
    over_s = kill(h.stack.broker())
    if SCALED:
        h.stack.outside_broker.start()  # as its service manager would
    return over_s


def kill_database(h):
    over_s = kill(h.stack.own(h.stack.database.process))
    h.stack.database.start()
    return over_s


def kill_agent(h):
    h.troubled.end_agent()
    h.troubled.start_agent(h.start_s)
    return time.time()


def kill_stack(h):
    """Half the time its children outlive it."""
    supervisors = [psutil.Process(supervisor.pid) for supervisor in h.stack.supervisors]
    over_s = kill(supervisors + h.stack.processes() * h.chance.randrange(2))
    for supervisor in h.stack.supervisors:
        supervisor.wait()
    h.stack.start()
    return over_s


def stall_link(h):
    with h.relay.stalled():
        time.sleep(h.chance.uniform(1, 4))
    return time.time()


def fill_disk(h):
    ballast = h.stack.folder / "data/ballast"
    with ballast.open("wb", buffering=0) as file:
        until_s = time.time() + h.chance.uniform(2, 5)
        while time.time() < until_s:
            try:
                file.write(bytes(2**20))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
                time.sleep(0.05)
    ballast.unlink()
    return time.time()


def stop_for_long(h):
    """Until the attention list says so."""
    h.long_stops += 1
    if h.long_stops % 2:
        h.troubled.end_agent()
        h.await_item("outage")
        h.troubled.start_agent(h.start_s)
        return time.time()
    supervisors = {supervisor.pid for supervisor in h.stack.supervisors}
    with suspended(p for p in h.stack.processes("--queues=fast") if p.ppid() not in supervisors):
        h.await_item("server_fault")
    return time.time()


def step_server(h, by_s):
    """The service must go on while the clock is wrong, and again when it is put right."""
    h.servers_clock.set(h.chance.choice(by_s))
    h.recover()
    h.await_item("server_clock")
    h.servers_clock.set(0)
    return time.time()


def step_box(h, by_s):
    """Half the time it starts with that clock."""
    if h.chance.randrange(2):
        h.troubled.end_agent()
        h.boxs_clock.set(h.chance.choice(by_s))
        h.troubled.start_agent(h.start_s)
    else:
        h.boxs_clock.set(h.chance.choice(by_s))
    h.recover()
    h.await_item("server_clock", "wrong_clock")
    h.boxs_clock.set(0)
    return time.time()


def spoil_spool(h):
    """With frames waiting in it, though not where they lie: no copy of those exists."""
    with h.relay.stalled():
        time.sleep(h.chance.uniform(0.5, 2))
        h.troubled.end_agent()
    h.troubled.note_measured()
    spool = h.troubled.card / "spool"
    with spool.open("r+b") as file:
        file.write(h.chance.choice([bytes(100), bytes(4096), h.chance.randbytes(4096)]))
    with spool.with_name("spool-recent").open("ab") as journal:
        journal.write(h.chance.randbytes(h.chance.randrange(200)))
    h.troubled.start_agent(h.start_s)
    return time.time()


def put_old_image_back(h):
    """The image holds frames that have been delivered since, and lacks later numbers."""
    card, image = h.troubled.card, h.folder / "image"
    with h.relay.stalled():
        time.sleep(h.chance.uniform(0.5, 1.5))
        h.troubled.end_agent()
    shutil.copytree(card, image)
    h.troubled.start_agent(h.start_s)
    h.recover()
    h.troubled.finish_at(0)
    h.troubled.note_measured()
    shutil.rmtree(card)
    image.rename(card)
    h.troubled.start_agent(h.start_s)
    return time.time()


def tear_brokers_file(h):
    (broker,) = h.stack.broker()
    broker.suspend()
    eventually(lambda: broker.status() == psutil.STATUS_STOPPED)
    folder = h.stack.folder / "data/broker/appendonlydir"
    last = (folder / "appendonly.aof.manifest").read_text().splitlines()[-1].split()[1]
    tails = [bytes(4096), b"*3\r\n$3\r\nSET\r\n$9\r\nhalf", h.chance.randbytes(700)]
    with (folder / last).open("ab") as file:
        file.write(h.chance.choice(tails))
    return kill([*broker.children(), broker])


def forbid_writes(h):
    with h.stack.database.read_only():
        h.await_item("server_fault")
        time.sleep(h.chance.uniform(2, 8))
    return time.time()


def lock_database(h):
    """SQLite's nearest to a read-only one, as root may write to any file."""
    file = h.stack.folder / "data/railweb.sqlite3"
    with contextlib.closing(sqlite3.connect(file, timeout=30)) as database:
        database.execute("BEGIN IMMEDIATE")
        time.sleep(h.chance.uniform(2, 8))
    return time.time()


@contextlib.contextmanager
def suspended(processes):
    processes = list(processes)
    try:
        for process in processes:
            process.suspend()
        yield
    finally:
        for process in processes:
            process.resume()


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    return time.time()
