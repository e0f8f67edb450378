"""The ground shows how a sensor is mounted, and the manual's mountings see a marker."""

import numpy as np
import pytest

from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.gate import Gate
from detectors.markers.ground import find_ground, track_sample
from detectors.markers.reader import Reader
from tests.support.marker_passes import simulated_pass

# Points a second, half the width and the lowest and highest ray in degrees; then the mounting.
MODELS = {
    "horizon": (240_000, 40.8, -12.5, 12.5, Sensor(1.87, 12.5)),
    "hap": (452_000, 60, -12.5, 12.5, Sensor(1.87, 12.5)),
    "avia": (240_000, 35.2, -38.6, 38.6, Sensor(1.5, 20)),
    "mid-360": (200_000, 180, -7, 52, Sensor(1.2, 40)),
}


def view(model):
    """Rays spread evenly over a model's field of view, which is not how it really scans."""
    rate_hz, half_deg, low_deg, high_deg, _ = MODELS[model]

    def rays(duration_s, random):
        time_s = np.arange(0, duration_s, 1 / rate_hz)
        degrees = random.uniform([-half_deg, low_deg], [half_deg, high_deg], (len(time_s), 2))
        return time_s, np.radians(degrees)

    return rays


def measured(cloud):
    return find_ground(track_sample(cloud)[0])


@pytest.mark.parametrize("model", MODELS)
def test_a_marker_is_read_through_the_gate_from_the_manual_s_mounting(model):
    sensor = MODELS[model][-1]
    run = simulated_pass(1, 40, view(model), sensor=sensor, duration_s=2.1)
    gate, reader = Gate(sensor), Reader(sensor)
    slices = gate.feed(run.cloud) + gate.finish()
    reads = [read for s in slices for read in reader.feed(s.cloud, run.speed_mps)]
    assert [run.is_right(read) for read in reads + reader.finish()] == [True]


@pytest.mark.parametrize("model", MODELS)
def test_height_and_pitch_are_measured_over_rough_ballast(model):
    sensor = MODELS[model][-1]
    run = simulated_pass(2, 40, view(model), sensor=sensor, duration_s=0.1, ballast_m=0.08)
    ground = measured(run.cloud)
    assert ground.height_m == pytest.approx(sensor.height_m + 0.04, abs=0.05)
    assert (ground.pitch_deg, ground.roll_deg) == pytest.approx((sensor.pitch_deg, 0), abs=0.5)


def test_the_gate_does_not_vouch_for_a_moment_with_no_track_in_view():
    cloud = simulated_pass(1, 40, start_m=999, duration_s=0.9).cloud
    gate = Gate(Sensor())
    slices = gate.feed(cloud[np.abs(cloud.time_s - 0.45) > 0.26]) + gate.finish()
    assert [(round(s.start_s, 1), round(s.span_s, 1)) for s in slices] == [(0, 0.2), (0.7, 0.2)]


def test_a_train_in_front_and_a_roof_are_not_the_ground():
    random, level = np.random.default_rng(0), Sensor(2, 0)
    ground = simulated_pass(2, 0.1, view("avia"), sensor=level, duration_s=0.05).cloud
    ground = ground[(ground.xyz_m[:, 0] < 6) & (np.abs(ground.xyz_m[:, 1]) < 1)]
    wall = random.uniform([6, -1, -2], [6.02, 1, 2], (2 * len(ground), 3))
    roof = random.uniform([2, -1, 2], [6, 1, 2.02], (2 * len(ground), 3))
    rest = Cloud(np.zeros(4 * len(ground)), np.vstack([wall, roof]), np.ones(4 * len(ground)))
    assert measured(Cloud.joined([ground, rest])).height_m == pytest.approx(2, abs=0.05)
    assert measured(rest) is None


@pytest.mark.parametrize("xyz_m", [np.empty((0, 3)), np.zeros((99, 3)), np.full((99, 3), 1.0)])
def test_no_ground_is_found_where_there_is_none(xyz_m):
    assert measured(Cloud(np.zeros(len(xyz_m)), xyz_m, np.ones(len(xyz_m)))) is None
