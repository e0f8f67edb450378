"""`./run bench dashboard [SECONDS]`: a simulated day, played quickly into a real browser.

The page is the real one. Its socket is fed from here, so that a day takes minutes.
"""

import contextlib
import json
import math
import shutil
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from playwright.sync_api import sync_playwright

from railweb.terminal.output import print_table
from tests.support.pages import DESK, first_load_bytes
from tests.support.played import Player
from tests.support.stack import Stack

STOPS = 20
PAGES = {"overview": "/", "map": "/line"}
STATES = ["clear"] * 6 + ["road_traffic", "train_approaching", "train_passing", "unknown"]


def place(share):
    return {"lat_deg": 35 + 0.05 * math.sin(6 * share), "lon_deg": 139 + 0.5 * share}


def railway_at(now, trains):
    """Trains move, and trips, incidents and matters come and go."""
    hours, stamp = now.timestamp() / 3600, now.isoformat()
    topics = {name: [] for name in ("trains", "trips", "crossings", "incidents", "attention")}
    for n in range(trains):
        leg, share = divmod(hours + n / trains, 1)
        trip_id, share = f"{n}-{leg % 1000:.0f}", share if n % 2 else 1 - share
        delay_s = round(400 * math.sin(hours + n) ** 9 if n % 7 == 0 else 20)
        stop = {"stop_name": f"Stop {int(share * STOPS)}", "delay_s": delay_s}
        stop |= {"station_id": f"{int(share * STOPS)}", "scheduled": stamp}
        stop |= {"low_s": delay_s - 30, "high_s": delay_s + 50}
        topics["trains"].append(
            {
                "id": f"unit-{n}",
                "time": stamp,
                "trip_id": trip_id,
                "status": "on_track",
                **place(share),
            }
            | {"track_id": "main", "chainage_m": share * 5e4, "bound_m": 8, "speed_mps": 20}
        )
        topics["trips"].append(
            {"id": trip_id, "trip_id": trip_id, "route_id": "R", "direction_id": f"{1 - n % 2}"}
            | {"time": stamp, "last_stop": stop["stop_name"], "delay_s": delay_s, "basis": "learnt"}
            | dict.fromkeys(["next", "worst", "last"], stop)
        )
    for n in range(trains // 2):
        topics["crossings"].append(
            {"id": f"x{n}", "name": f"Crossing {n}", "state": STATES[int(hours * 60 + n) % 10]}
            | {"time": stamp, "detail": "", "train_probability": 0.1, "trains_24h": int(hours) % 99}
            | {"arrival_low_s": None, **place(2 * n / trains)}
        )
    for n in range(int(hours * 12), int(hours * 12) + trains // 10):
        ranking = [{"part": part, "probability": 0.3} for part in ("CP8", "LT3", "CP4")]
        topics["incidents"].append(
            {"id": n, "devices": [f"EC-{n % 500}"], "signs": ["encoder"], "start": stamp}
            | {"reason": "encoder stood past its limit of 60 s", "priority": "medium", "place": ""}
            | {
                "ranking": ranking,
                "chance_real": 0.2,
                "shelved_until": None,
                "needs_attention": True,
            }
        )
        topics["attention"].append(
            {"id": f"incident:{n}", "kind": "incident", "subject": "incident", "subject_id": n}
            | {"urgency": 6, "name": f"EC-{n % 500}", "detail": "encoder", "since": stamp}
        )
    return topics


@contextlib.contextmanager
def longest_task(browser, page):
    """Fills a list with the longest main-thread task in ms: by the clock, and in CPU time.

    They differ by the time that the machine gave to other processes.
    """
    browser.start_tracing(page=page, categories=["disabled-by-default-devtools.timeline"])
    yield (found := [])
    events = json.loads(browser.stop_tracing())["traceEvents"]
    main = {(e["pid"], e["tid"]) for e in events if e["args"].get("name") == "CrRendererMain"}
    tasks = [e for e in events if e["name"] == "RunTask" and (e["pid"], e["tid"]) in main]
    found += [round(max(task.get(us, 0) for task in tasks) / 1000) for us in ("dur", "tdur")]


def play(stack, browser, name, trains, seconds):
    """The page opens, and then sees a day. Its map is zoomed in and out meanwhile."""
    stations = [{"id": f"{n}", "name": f"Stop {n}", **place(n / STOPS)} for n in range(STOPS + 1)]
    with stack.page(browser, "dispatcher", **DESK) as page:
        page.locator("main .panel").first.wait_for()
        tools, start = page.context.new_cdp_session(page), datetime.now(UTC)

        def memory():
            tools.send("HeapProfiler.collectGarbage")
            heap_mb = tools.send("Runtime.getHeapUsage")["usedSize"] / 2**20
            return f"{heap_mb:.1f}", tools.send("Memory.getDOMCounters")["nodes"]

        with longest_task(browser, page) as longest_ms:
            player = Player(page, stack.url + PAGES[name], stations)
            player.show(start, **railway_at(start, trains))
            page.wait_for_timeout(1000)
        yield [name, trains, "opening", 1, *memory(), *longest_ms]
        for half in range(2):
            began_s, sent = time.monotonic(), 0
            with longest_task(browser, page) as longest_ms:
                while (share := (time.monotonic() - began_s) / (seconds / 2)) < 1:
                    now = start + timedelta(hours=12 * (half + share))
                    player.show(now, **railway_at(now, trains))
                    sent += 1
                    if name == "map" and sent % 10 == 0:
                        page.locator(".map").hover()
                        page.mouse.wheel(0, 100 if sent % 20 else -100)
            yield [name, trains, 12 * (half + 1), sent, *memory(), *longest_ms]


if __name__ == "__main__":
    seconds = float(sys.argv[1]) if sys.argv[1:] else 40
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(Path(folder)) as stack,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        headings = ["page", "trains", "hours", "updates", "heap, MB", "DOM nodes"]
        runs = [("overview", 10, seconds / 4), ("overview", 200, seconds), ("map", 200, seconds)]
        rows = [row for run in runs for row in play(stack, browser, *run)]
        print_table([*headings, "longest task, ms", "in CPU, ms"], rows)
        with stack.page(browser, "viewer") as page:
            page.locator("main .panel").first.wait_for()
            print(f"The first load is {first_load_bytes(page, stack.url) / 1000:.0f} kB, as sent.")
