"""The manual's commands and programs, run as they are printed."""

import functools
import os
import re
import subprocess
import sys
import threading
import zipfile
from datetime import datetime, timedelta
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.support.manual import blocks
from tests.support.railway import late, message, stop_times, table, update, vehicle
from tests.support.waiting import eventually


def write_railway(folder):
    """A timetable with one train under way, and the answers of a feed that has it late."""
    now = datetime.now(ZoneInfo("Asia/Tokyo"))
    now_s, day = int(now.timestamp()), f"{now - timedelta(days=1):%Y%m%d}"
    start_min = 60 * (24 + now.hour) + now.minute - 8
    tables = {
        "agency": "agency_name,agency_timezone\nHarbour,Asia/Tokyo",
        "routes": "route_id,route_short_name,route_type\nR,Bay Line,2",
        "trips": "route_id,service_id,trip_id,trip_short_name\nR,S,T1,801M",
        "calendar_dates": f"service_id,date,exception_type\nS,{day},1",
        "stops": table("stops"),
        "stop_times": stop_times(T1=start_min - 600),
    }
    with zipfile.ZipFile(folder / "gtfs.zip", "w") as gtfs:
        for name, text in tables.items():
            gtfs.writestr(f"{name}.txt", text)
    for name, entity in {
        "trip-updates": update(late("B", 420)),
        "vehicles": vehicle(10.01),
    }.items():
        (folder / f"{name}.pb").write_bytes(message(now_s, entity).SerializeToString())


@pytest.fixture
def feed_address(tmp_path):
    write_railway(tmp_path)
    files = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_guide_leads_to_a_delay_and_a_first_repair(stack, browser, tmp_path, feed_address):
    (polling,) = blocks("getting-started", "bash")
    polling = polling.replace("https://feeds.example", feed_address)
    assert "https:" not in polling
    script = "".join(blocks("getting-started", "sh")).replace("http://127.0.0.1:8000", stack.url)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-euc", script],
        cwd=tmp_path,
        env=stack.env | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    with stack.agent(*polling.split()[2:-1]):
        eventually(lambda: stack.items("trips") and len(stack.items("trains")) == 2)
    with stack.page(browser, "chief", password=done.stdout.split()[0]) as page:
        expect(page.get_by_role("banner")).to_contain_text("Harbour Line")
        expect(page.get_by_role("img", name="Schematic of Bay Line")).to_be_visible()
        delays = page.get_by_role("region", name="Delays")
        expect(delays).to_contain_text(re.compile(r"801M.*\+7:00"))
        expect(delays).not_to_contain_text("Bay Line")  # there is no other
        expect(page.get_by_role("region", name="Trains")).to_contain_text("unit-12")
        page.get_by_role("region", name="Parts to replace").get_by_role("link", name="EC-1").click()
        page.get_by_role("button", name="CP8 fixed it").click()
        expect(page.get_by_role("region", name="EC-1")).to_contain_text("Repaired")


def test_the_twenty_line_agent_moves_a_train_and_tells_of_a_bad_fix(stack):
    (program,) = blocks("protocol", "python")
    assert len(program.splitlines()) <= 20
    assert not re.search(r"(import|from) railweb", program)
    done = subprocess.run(
        [sys.executable, "-c", program],
        input="35.30 139.4600\n95 139\n35.30 139.4601\n",
        env=stack.env | {"RAILWEB_TOKEN": stack.token("agent")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "lat_deg" in done.stdout

    def counts():
        return {
            feed["source"]: (feed["processed"], feed["rejected"]) for feed in stack.items("feeds")
        }

    eventually(lambda: counts().get("tram-7") == (2, 1))


def test_the_api_s_docs_work_with_no_other_host(stack, browser):
    with stack.page(browser, "viewer") as page:
        page.goto(f"{stack.url}/api/v1/docs")
        route = page.locator(".opblock", has=page.locator("[data-path='/api/v1/system']"))
        route.locator(".opblock-summary-control").click()
        route.get_by_role("button", name="Try it out").click()
        route.get_by_role("button", name="Execute").click()
        expect(route).to_contain_text('"fast_workers": true')
