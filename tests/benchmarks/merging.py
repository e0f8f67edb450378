"""`./run bench merging`: joining a long simulated history, while both names go on sending.

The baseline is the same server before the merge. RAILWEB_TEST_SCALED=1 runs it on PostgreSQL.
"""

import functools
import tempfile
import time
from datetime import datetime
from pathlib import Path

from railweb.terminal.output import print_table
from tests.support import histories
from tests.support.frames import ago, fix
from tests.support.scaled import new_stack
from tests.support.waiting import eventually

ROWS, LONGEST_S = 300_000, 240
PLACE = {"lat_deg": 35.1234, "lon_deg": 139.1234}
CHANGES = {
    "positions": ("trains/merge", "dispatcher", {"id": "old", "into": "new-phone"}),
    "alarms": ("devices/name", "maintainer", {"id": "pm-1", "name": "North points"}),
}


def watch(stack, goes_on, sent):
    """Time, the longest that a fix took to be shown, and the most that any process grew."""
    processes = stack.processes()
    before = [process.memory_info().rss for process in processes]
    started_s, slowest_s, growth = time.perf_counter(), 0, 0
    while goes_on() and time.perf_counter() < started_s + LONGEST_S:
        sent_s, older, newer = time.perf_counter(), ago(0.1), ago(0)
        stack.send(fix("old", older, **PLACE), fix("new-phone", newer, **PLACE))
        sent += older, newer
        eventually(lambda since=older: newest(stack) > since)
        slowest_s = max(slowest_s, time.perf_counter() - sent_s)
        sizes = zip(processes, before, strict=True)
        growth = max(growth, *(p.memory_info().rss - was for p, was in sizes if p.is_running()))
        time.sleep(0.5)
    return [f"{time.perf_counter() - started_s:.0f}", f"{slowest_s:.1f}", f"{growth / 2**20:.0f}"]


def newest(stack):
    times = (t["time"] for t in stack.items("trains") if t["id"] == "new-phone")
    return datetime.fromisoformat(next(times, "2000-01-01T00:00Z"))


def is_joining(stack, kind):
    return any(row["is_joining"] for row in stack.items(f"register/{kind}"))


def measure(stack):
    histories.fill(stack, "positions", ROWS, "old")
    histories.fill(stack, "alarms", ROWS)
    sent = []
    watch(stack, lambda: len(sent) < 10, sent)  # the workers warm up
    yield ["no merge", *watch(stack, lambda: len(sent) < 50, sent)]
    for name, (route, role, body) in CHANGES.items():
        stack.request(f"register/{route}", role, body)
        goes_on = functools.partial(is_joining, stack, route.partition("/")[0])
        yield [f"{ROWS:,} {name}", *watch(stack, goes_on, sent)]
    assert stack.request("trains/new-phone/positions?limit=1")["count"] == ROWS + len(sent)
    assert stack.request("devices/alarms?device=North+points&limit=1")["count"] == ROWS


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, new_stack(Path(folder)) as running:
        headings = ["", "time, s", "slowest fix, s", "most growth of a process, MB"]
        print_table(headings, list(measure(running)))
