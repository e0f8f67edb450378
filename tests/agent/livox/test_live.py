"""A real agent starts each model's stand-in, and a real server reads the markers that it sees."""

import json
from datetime import datetime

import pytest

from tests.support.livox import Avia, Hap, Horizon, Mid360
from tests.support.livox.first_generation import POWER_SAVING
from tests.support.livox.view import SPEED_KMH
from tests.support.waiting import eventually

TRACK = {"id": "main", "geometry": {"type": "LineString", "coordinates": [[139, 35], [139, 35.1]]}}
MARKER = "[[markers]]\nid = 'M{0}'\npattern = {0}\ntrack_id = 'main'\nchainage_m = {1}\n"
BEFORE, AFTER = 17, 30
# Each as another user might have left it. After the restart, all count from their boot.
SENSORS = {
    "horizon": lambda: Horizon(pattern=BEFORE, clock="pps", mode=POWER_SAVING),
    "avia": lambda: Avia(pattern=BEFORE, clock="gps", returns=3, is_spherical=True),
    "mid-360": lambda: Mid360(pattern=BEFORE, clock="gps", data_type=3, keeps_settings=True),
    "hap": lambda: Hap(pattern=BEFORE, clock="ptp", data_type=2),
}


@pytest.fixture(scope="module")
def railway(stack, tmp_path_factory):
    folder = tmp_path_factory.mktemp("railway")
    (folder / "track.json").write_text(json.dumps(TRACK))
    (folder / "site.toml").write_text(MARKER.format(BEFORE, 120) + MARKER.format(AFTER, 400))
    stack.run("import", "track", folder / "track.json")
    stack.run("import", "site", folder / "site.toml")
    return stack


@pytest.mark.parametrize("train", SENSORS)
def test_markers_are_read_live_and_again_after_a_restart(railway, train):
    def is_read_when_it_was_passed(pattern):
        assert agent.poll() is None, agent.stderr.read()
        reads = [r for r in railway.items(f"marker-passes?train_id={train}") if r["pattern"]]
        assert {(r["pattern"], r["direction"]) for r in reads} <= {(BEFORE, "up"), (AFTER, "up")}
        return any(
            abs(over_s(read) - true_s) < 0.2 and read["marker_id"] == f"M{pattern}"
            for read in reads
            for seen, true_s in lidar.passes
            if seen == pattern
        )

    def over_s(read):
        return datetime.fromisoformat(read["time"]).timestamp() + read["range_m"] * 3.6 / SPEED_KMH

    def complaints():
        [row] = [row for row in railway.items("sources") if row["source"] == train]
        return row["notice"] + row["detail"]

    with (
        SENSORS[train]() as lidar,
        railway.agent(
            "lidar", "--address", lidar.address, "--speed-kmh", SPEED_KMH, "--source", train
        ) as agent,
    ):
        eventually(lambda: is_read_when_it_was_passed(BEFORE))
        lidar.restart()
        lidar.pattern, lidar.clock, lidar.fault = AFTER, "uptime", "dirty"
        eventually(lambda: is_read_when_it_was_passed(AFTER))
        # The HAP's diagnosis says only that there is a warning.
        word = "warn" if train == "hap" else "dirty"
        eventually(lambda: word in complaints().lower())
