"""The made-up logs of tests/cases/sensors, on a track that runs east."""

import csv
from pathlib import Path

import numpy as np
import pytest

CASES = Path(__file__).parents[1] / "cases" / "sensors"


@pytest.fixture
def follow(railweb):
    def follow(name):
        result = railweb(
            "position", "--fixes", CASES / name, "--track", CASES / "track.geojson", "--causal"
        )
        rows = list(csv.DictReader(result.stdout.splitlines()))
        numbers = np.array([(row["chainage_m"], row["bound_m"]) for row in rows], dtype=float)
        return *numbers.T, [row["status"] for row in rows]

    return follow


def run_m(from_m, seconds, speeds_mps, count):
    fine_s = np.arange(0, count, 0.01)
    return from_m + np.cumsum(np.interp(fine_s, seconds, speeds_mps))[::100] * 0.01


def test_slow_recovery(follow):
    """The train leaves at 30 s. The fix stands until 45 s, and is exact again from 55 s."""
    chainage_m, bound_m, _ = follow("slow-recovery.nmea")
    error_m = abs(chainage_m - run_m(1000, [30, 61.25], [0, 25], 300))
    assert np.all(error_m <= bound_m)
    assert error_m[57:].max() < 2
    assert bound_m[75:].max() < 10


def test_estimated_fix(follow):
    """From 40 s the receiver runs on at 20 m/s, whatever the train does."""
    chainage_m, bound_m, statuses = follow("estimated-fix.nmea")
    assert statuses == ["on_track"] * 40 + ["coasting"] * 60
    assert np.all(abs(chainage_m - run_m(1010, [40, 60], [20, 0], 100)) <= bound_m)


def test_null_island(follow):
    chainage_m, _, statuses = follow("null-island.gpx")
    assert statuses == ["on_track"] * 10 + ["coasting"] * 10 + ["on_track"] * 5
    assert chainage_m == pytest.approx(1000 + 20 * np.arange(25), abs=1)


@pytest.mark.parametrize(("name", "count"), [("without-pvt.ubx", 10), ("android-log.txt", 5)])
def test_an_old_u_blox_and_a_phone(follow, name, count):
    chainage_m, _, statuses = follow(name)
    assert statuses == ["on_track"] * count
    assert chainage_m == pytest.approx(1000 + 20 * np.arange(count), abs=1)


def test_night_in_shed(railweb):
    result = railweb("position", "--fixes", CASES / "night-in-shed.nmea", "--date", "2026-01-05")
    hours = [row["time"][:13] for row in csv.DictReader(result.stdout.splitlines())]
    assert hours == ["2026-01-05T19"] * 3 + ["2026-01-06T08"] * 3
