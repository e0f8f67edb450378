"""`./run bench dashboard [SECONDS]`: a simulated day, played quickly into a real browser.

The page is the real one. Its socket is fed from here, so that a day takes minutes.
"""

import gzip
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
from tests.support.pages import DESK
from tests.support.places import ROOT
from tests.support.stack import Stack

STOPS = 20
WATCH = """window.longest = 0;
new PerformanceObserver(l => l.getEntries().forEach(e => longest = Math.max(longest, e.duration)))
  .observe({type: "longtask"});"""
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


class Player:
    """Stands in for the dashboard socket, and for the route list."""

    def __init__(self, page, trains):
        self.page, self.trains, self.number, self.ids, self.socket = page, trains, 0, {}, None
        stops = [{"id": n, "name": f"Stop {n}", **place(n / STOPS)} for n in range(STOPS + 1)]
        routes = {"items": [{"id": "R", "direction_id": "0", "stops": stops}]}
        page.route("**/api/v1/routes", lambda route: route.fulfill(json=routes))
        page.route_web_socket("**/ws/dashboard/v1", lambda socket: setattr(self, "socket", socket))
        page.reload()
        while not self.socket:
            page.wait_for_timeout(50)

    def show(self, now):
        topics = {}
        for name, rows in railway_at(now, self.trains).items():
            ids = {str(row["id"]) for row in rows}
            topics[name] = {"put": rows, "drop": list(self.ids.get(name, ids) - ids)}
            self.ids[name] = ids
        kind = "changes" if self.number else "snapshot"
        message = {"type": kind, "number": self.number, "time": now.isoformat(), "topics": topics}
        self.socket.send(json.dumps(message))
        self.number += 1
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")


def play(stack, browser, trains, seconds):
    with stack.page(browser, "dispatcher", **DESK) as page:
        player, tools = Player(page, trains), page.context.new_cdp_session(page)
        player.show(start := datetime.now(UTC))
        page.wait_for_timeout(1000)
        page.evaluate(WATCH)
        for quarter in range(1, 5):
            began_s, sent = time.monotonic(), player.number
            while (share := (time.monotonic() - began_s) / (seconds / 4)) < 1:
                player.show(start + timedelta(hours=6 * (quarter - 1 + share)))
            longest_ms = page.evaluate("longest")
            tools.send("HeapProfiler.collectGarbage")
            heap_mb = tools.send("Runtime.getHeapUsage")["usedSize"] / 2**20
            nodes = tools.send("Memory.getDOMCounters")["nodes"]
            page.evaluate("new Promise(done => setTimeout(() => done(longest = 0), 200))")
            figures = player.number - sent, f"{heap_mb:.1f}", nodes, longest_ms or "under 50"
            yield [trains, 6 * quarter, *figures]


if __name__ == "__main__":
    seconds = float(sys.argv[1]) if sys.argv[1:] else 120
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(Path(folder)) as stack,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print_table(
            ["trains", "hours", "updates", "heap, MB", "DOM nodes", "longest task, ms"],
            [*play(stack, browser, 10, seconds / 6), *play(stack, browser, 200, seconds)],
        )
    bundle = (ROOT / "railweb/live/static/dashboard").iterdir()
    size = sum(len(gzip.compress(file.read_bytes())) for file in bundle)
    print(f"The bundle is {size / 1000:.0f} kB gzipped.")
