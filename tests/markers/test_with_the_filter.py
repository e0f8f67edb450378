"""Reads and the position filter together."""

from datetime import datetime

import pytest

from railweb.markers.models import Marker
from tests.support.frames import ago, fix, frame
from tests.support.marker_frames import after, lidar_frames
from tests.support.marker_passes import START_M, simulated_pass


@pytest.fixture
def through_tunnel(api, feed, tracks):
    """Fixes from between the tracks, then 20 s of wheels alone, then a marker at 1000 m."""
    start = ago(30)

    def wheels(seconds):
        return [frame("odometer", "unit-1", after(start, s), speed_mps=20.4) for s in seconds]

    def run():
        for s in range(-40, -20):
            lat_deg, lon_deg = tracks["main"].lat_lon_at(1000 - START_M + 20 * s)
            place = {"lat_deg": lat_deg, "lon_deg": lon_deg + 2e-5, "accuracy_m": 8}
            feed(fix(time=after(start, s), speed_mps=20, **place))
        feed(*wheels(range(-20, 2)))
        [before] = api("viewer").items("trains")
        feed(*lidar_frames(simulated_pass(1, 72, pattern=9, direction="up").cloud, start))
        feed(*wheels(range(2, 5)))
        [now], [lidar] = api("viewer").items("trains"), api("viewer").items("lidars")
        error_m = now["chainage_m"] - (1000 - START_M)
        error_m -= 20 * (datetime.fromisoformat(now["time"]) - start).total_seconds()
        return before, {**now, "error_m": error_m}, lidar["last_read_outcome"]

    return run


def test_a_read_settles_the_track_and_resets_the_bound(through_tunnel):
    Marker("M1", 9, "loop", 1000).save()
    before, now, outcome = through_tunnel()
    assert (before["track_id"], now["track_id"], outcome) == ("main", "loop", "accepted")
    assert abs(now["error_m"]) < now["bound_m"] < before["bound_m"] / 3


def test_a_read_that_contradicts_the_filter_is_flagged_and_not_believed(through_tunnel):
    Marker("M1", 9, "loop", 1150).save()
    before, now, outcome = through_tunnel()
    assert (now["track_id"], outcome) == ("main", "contradicted")
    assert abs(now["error_m"]) < now["bound_m"]
    assert now["bound_m"] >= before["bound_m"]
