"""Real scans hold no marker, so any read is false. They also prove the file readers."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.codebook import codebook
from detectors.markers.ground import find_ground, track_sample
from detectors.markers.reader import Reader
from railweb.agent.livox import health
from railweb.formats.clouds.recording import read_clouds
from railweb.formats.dialect import Dialect
from tests.support.marker_passes import GRID, horizon, simulated_pass

# The returns in each, and how many are above 150.
SCANS = {
    "livox_road_gpl3/lidar1.pcd": (15_367, 139),
    "livox_road_gpl3/lidar3.pcd": (21_345, 30),
    "livox_road_gpl3/lidar5.pcd": (20_697, 35),
    "opencalib_apache2/zebra_junction.pcd": (80_787, 4_043),
    "opencalib_apache2/street_ascii.pcd": (78_238, 1_007),
    "opencalib_apache2/street_top.pcd": (92_677, 5_407),
    "opencalib_apache2/side_bright.pcd": (8_572, 4_628),
    "opencalib_apache2/calibration_room.pcd": (113_255, 41_901),
}


def whole(path):
    cloud = Cloud.joined(list(read_clouds(path, Dialect())))
    return cloud[np.argsort(cloud.time_s, kind="stable")]


@pytest.mark.parametrize("name", SCANS)
def test_nothing_is_read_in_a_real_scan_whichever_way_it_is_taken(recordings, railweb, name):
    path = recordings / "lidar" / name
    assert railweb("markers", "read", path, "--speed-kmh", 40).stdout == ""
    cloud = whole(path)
    assert (len(cloud), (cloud.intensity > 150).sum()) == SCANS[name]
    # These sensors are about level, so it takes other mountings to put the road in the corridor.
    for turn, pitch_deg, threshold in itertools.product(range(4), (0, 12.5), (40, 150)):
        xy_m = (cloud.xyz_m[:, 0] + 1j * cloud.xyz_m[:, 1]) * 1j**turn
        turned = replace(cloud, xyz_m=np.column_stack([xy_m.real, xy_m.imag, cloud.xyz_m[:, 2]]))
        reader = Reader(Sensor(1.9, pitch_deg, threshold))
        assert reader.feed(turned, 11) + reader.finish() == []


def test_patterns_painted_on_a_real_road_are_read_rightly_or_not_at_all(recordings):
    """The rays and the ground are real. In this one frame, some cells get no ray."""
    cloud, sensor = whole(recordings / "lidar/livox_road_gpl3/lidar1.pcd"), Sensor(1.9, 0)
    cloud, found = sensor.corridor(cloud), []
    off_m = np.abs(sensor.levelled(cloud.xyz_m)[:, None, :2] - GRID.centres_m() - [9.5, 0])
    for number, cells in codebook(GRID).items():
        on = (off_m < [0.15, 0.05]).all(axis=2)[:, [cell == "1" for cell in cells]].any(axis=1)
        reader, painted = (
            Reader(sensor),
            replace(cloud, intensity=np.where(on, 255, cloud.intensity)),
        )
        found += [(number, read) for read in reader.feed(painted, 0) + reader.finish()]
    assert found
    for number, read in found:
        assert (read.id, read.direction) == (number, "up")
        assert read.range_m == pytest.approx(9.5, abs=0.1)


def test_the_real_ray_pattern_reads_at_line_speed(recordings):
    runs = [simulated_pass(seed, 130, horizon) for seed in range(10)]
    assert [[run.is_right(read) for read in run.read()] for run in runs] == [[True]] * 10


@pytest.mark.parametrize("name", ["ascii", "binary", "binary_compressed", "ascii_with_underscore"])
def test_a_cloud_with_no_intensity_says_so(recordings, railweb, name):
    path = recordings / f"lidar/formats/{name}.pcd"
    assert "no intensity" in railweb("markers", "read", path, "--speed-kmh", 40, fails=True).stderr


@pytest.mark.parametrize(
    ("name", "returns"),
    [
        ("ascii_organized.pcd", 7),
        ("ascii_multi_count.pcd", 7),
        ("simple.las", 1065),
        ("simple.laz", 1065),
        ("test1_4.las", 1000),
    ],
)
def test_other_writers_files_open_and_hold_no_marker(recordings, railweb, name, returns):
    path = recordings / "lidar/formats" / name
    assert len(whole(path)) == returns
    assert railweb("markers", "read", path, "--speed-kmh", 40).stdout == ""


@pytest.mark.parametrize(("name", "pitch_deg"), [("lidar1", 0.4), ("lidar3", 9.4)])
def test_a_real_road_shows_the_mounting_that_livox_calibrated(recordings, name, pitch_deg):
    cloud = whole(recordings / f"lidar/livox_road_gpl3/{name}.pcd")
    ground = find_ground(track_sample(cloud)[0])
    assert ground.height_m == pytest.approx(1.909, abs=health.HEIGHT_OFF_M)
    assert ground.pitch_deg == pytest.approx(pitch_deg, abs=health.PITCH_OFF_DEG)


def test_a_real_scan_that_is_blocked_5_m_ahead_shows_no_ground(recordings):
    cloud = whole(recordings / "lidar/livox_road_gpl3/lidar5.pcd")
    assert find_ground(track_sample(cloud)[0]) is None
