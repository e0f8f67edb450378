"""`./run bench maps`: importing and drawing a town's track, and ten times that.

The baseline only parses the same file.
"""

import gzip
import json
import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from railweb.terminal.output import print_table
from tests.benchmarks.measuring import cost_of
from tests.support.places import RAILWEB, RECORDINGS
from tests.support.stack import Stack

STEPS = 30


def drag_ms(page):
    """For each step of a drag, with the frame that follows it."""
    page.locator(".map").hover()
    page.mouse.down()
    box, started_s = page.locator(".map").bounding_box(), time.perf_counter()
    for n in range(STEPS):
        page.mouse.move(box["x"] + box["width"] / 2 + 3 * n, box["y"] + box["height"] / 2)
        page.evaluate("new Promise(requestAnimationFrame)")
    page.mouse.up()
    return 1000 * (time.perf_counter() - started_s) / STEPS


def write_towns(file, count):
    """St. Pölten, side by side."""
    source = RECORDINGS / "railways/maps/st-poelten.geojson.gz"
    features = json.loads(gzip.decompress(source.read_bytes()))["features"]
    with file.open("w") as out:
        for town in range(count):
            for n, feature in enumerate(features):
                points = feature["geometry"]["coordinates"]
                moved = [[x + 0.7 * (town % 4), y + 0.5 * (town // 4)] for x, y in points]
                tags = feature["properties"] | {"@id": f"way/{town * 10_000 + n}"}
                line = {"type": "LineString", "coordinates": moved}
                print(json.dumps({"properties": tags, "geometry": line}), file=out)


def measure(folder, browser, count):
    write_towns(file := folder / "towns.geojson", count)
    parse = "import json, sys; list(map(json.loads, open(sys.argv[1])))"
    baseline = cost_of(sys.executable, "-c", parse, file)
    with Stack(folder) as stack, stack.page(browser, "viewer") as page:
        command = "env", f"RAILWEB_DATA={stack.env['RAILWEB_DATA']}", *RAILWEB, "import", "track"
        first, again = cost_of(*command, file), cost_of(*command, file)
        tracks = len(stack.request("network")["tracks"])
        started_s = time.perf_counter()
        page.goto(f"{stack.url}/line")
        page.locator("path.track[d*=L]").wait_for()
        page.get_by_role("button", name="Zoom in").click()
        shown_s = time.perf_counter() - started_s
        seconds = (baseline.cpu_s, first.cpu_s, again.cpu_s, shown_s)
        return [
            tracks,
            *(f"{s:.1f}" for s in seconds),
            f"{again.peak_mb:.0f}",
            f"{drag_ms(page):.0f}",
        ]


if __name__ == "__main__":
    rows = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for count in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                rows.append(measure(Path(folder), browser, count))
    headings = [
        "baseline, CPU s",
        "import, CPU s",
        "again, CPU s",
        "page, s",
        "again, MB",
        "drag, ms a frame",
    ]
    print_table(["tracks", *headings], rows)
