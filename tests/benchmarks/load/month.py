"""From asking for the overview to seeing its panels filled, on the first day and after a month."""

import os
import shutil
import statistics
import time

from playwright.sync_api import sync_playwright

from railweb.terminal.output import print_table
from railweb.terminal.server import open_data_folder
from tests.benchmarks.load import steady
from tests.support import fleet
from tests.support.frames import alarm, fix
from tests.support.pages import DESK
from tests.support.stack import Stack
from tests.support.waiting import eventually

LOADS = 7
SHOWN = """() => new Promise(done => (function look() {
  const text = document.querySelector("main")?.textContent ?? "";
  if (["train-1", "crossing-1", "EC-1"].every(name => text.includes(name)))
    requestAnimationFrame(() => done(performance.now()));
  else setTimeout(look, 5);
})())"""


def loads_ms(stack, browser):
    """With no other browser open, so that the server has nothing ready."""
    trains = [
        fix(f"train-{n}", **dict(zip(["lat_deg", "lon_deg"], place, strict=True)))
        for n in range(steady.TRAINS)
        for place in [fleet.lat_lon(n % fleet.LINES, 150 * n + 100)]
    ]
    stack.send(*trains, alarm("EC-1", "encoder"), alarm("EC-1", "ec_link"))
    eventually(lambda: stack.items("trains") and stack.items("incidents"))
    took_ms = []
    with stack.page(browser, "dispatcher", **DESK) as page:
        for _ in range(LOADS):
            page.goto(f"{stack.url}/healthz")
            time.sleep(1)
            page.goto(stack.url, wait_until="commit")
            took_ms.append(page.evaluate(SHOWN))
    return round(statistics.median(took_ms)), round(max(took_ms))


def main(folder):
    stack, rows = Stack(folder), []
    stack.run("import", "track", fleet.write_network(folder / "network.geojson"))
    stack.run("import", "site", fleet.write_site(folder / "site.toml", steady.CROSSINGS))
    os.environ["RAILWEB_DATA"] = stack.env["RAILWEB_DATA"]
    open_data_folder()
    from tests.benchmarks.load import past

    with sync_playwright() as playwright, stack:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        rows.append(["none", *loads_ms(stack, browser)])
    print_table(["stored", "rows"], past.fill(days=30))
    with sync_playwright() as playwright, stack:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        rows.append(["a month", *loads_ms(stack, browser)])
    print_table(["history", "median, ms", "longest, ms"], rows)
    print(f"The database is {(folder / 'data/railweb.sqlite3').stat().st_size / 1e9:.1f} GB.")
