"""From a sensor's packets, and from a file, to the train's page."""

import json
import socket
import time

import psutil
from playwright.sync_api import expect

from tests.support import clouds
from tests.support.frames import fix
from tests.support.marker_passes import simulated_pass
from tests.support.stack import free_port
from tests.support.waiting import eventually

TRACK = {"id": "main", "geometry": {"type": "LineString", "coordinates": [[139, 35], [139, 35.1]]}}
MARKER = "[[markers]]\nid = '<b>M{0}'\npattern = {0}\ntrack_id = 'main'\nchainage_m = {1}\n"


def test_packets_and_files_become_reads_on_the_train_s_page(stack, browser, tmp_path):
    (tmp_path / "track.json").write_text(json.dumps(TRACK))
    (tmp_path / "site.toml").write_text(MARKER.format(9, 120) + MARKER.format(10, 130))
    stack.run("import", "track", tmp_path / "track.json")
    stack.run("import", "site", tmp_path / "site.toml")
    stack.send(fix("unit-1", lat_deg=35.001))

    def markers_read(train):
        return [passed["marker_id"] for passed in stack.items(f"marker-passes?train_id={train}")]

    (tmp_path / "pass.csv").write_text(clouds.csv_text(simulated_pass(1, 72, pattern=10).cloud))
    stack.replay(
        "lidar", tmp_path / "pass.csv", "--speed-kmh", 72, "--source", "unit-2", "--pace", 0
    )
    assert eventually(lambda: markers_read("unit-2")) == ["<b>M10"]

    port, cloud = free_port(), simulated_pass(2, 36, pattern=9, missing=1).cloud
    with (
        stack.agent("lidar", "--udp-port", port, "--speed-kmh", 36, "--source", "unit-1") as agent,
        socket.socket(type=socket.SOCK_DGRAM) as sensor,
    ):
        eventually(lambda: psutil.Process(agent.pid).net_connections("udp"))
        sensor.sendto(b"not a packet", ("127.0.0.1", port))
        started_s = time.monotonic()
        for number, packet in enumerate(clouds.packets(cloud)):
            time.sleep(max(started_s + cloud.time_s[96 * number] - time.monotonic(), 0))
            sensor.sendto(packet, ("127.0.0.1", port))
        assert eventually(lambda: markers_read("unit-1")) == ["<b>M9"]

    with stack.page(browser, "viewer") as page:
        page.goto(f"{stack.url}/trains/unit-1")
        panel = page.get_by_role("region", name="Last marker")
        expect(panel.get_by_role("heading", name="<b>M9")).to_be_visible()
        expect(panel.get_by_role("img", name="Pattern 9").locator(".missing")).to_have_count(1)
