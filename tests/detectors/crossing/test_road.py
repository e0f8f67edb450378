"""Road vehicles, in simulated scenes."""

import numpy as np
import pytest

from detectors.crossing.sound_map import Geometry
from railweb.demo import acoustics
from tests.support.crossing_models import site_model
from tests.support.scenes import LANES_M, Scene, events_of, vehicles_in

MEASURED = Geometry(0.5, (LANES_M[1], LANES_M[-1]))


def heard(scene, geometry=MEASURED, model=None):
    return vehicles_in(events_of(scene.sound(), model, geometry))


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("speed_mps", [4, 10, 18])
def test_a_car_has_a_time_a_direction_and_a_speed(way, speed_mps):
    [car] = heard(Scene(12).car(6, way, speed_mps))
    assert car.time_s == pytest.approx(6, abs=0.4)
    assert car.direction == {1: "0to1", -1: "1to0"}[way]
    assert car.speed_mps == pytest.approx(speed_mps, rel=0.1)


@pytest.mark.parametrize("spacing_m", [0.15, 0.3, 1.0])
def test_the_spacing_need_not_be_known_but_then_neither_is_the_speed(spacing_m):
    [car] = heard(Scene(12, spacing_m).car(6), Geometry())
    assert (car.direction, car.speed_mps) == ("0to1", None)


def test_two_cars_that_meet_at_the_microphones_are_both_counted():
    cars = heard(Scene(12).car(6, 1).car(6.1, -1, gain=0.15))
    assert sorted(car.direction for car in cars) == ["0to1", "1to0"]


def test_a_queue_is_counted_car_by_car_and_a_bus_once():
    assert len(heard(Scene(16).car(5).car(6.6).car(8.2).car(9.8))) == 4
    assert len(heard(Scene(14).car(7, -1, 7, wheelbase_m=6))) == 1


def test_microphones_at_one_spot_give_no_direction():
    sound = Scene(14, spacing_m=0).car(7).fixed(Scene(1).noise(acoustics.TYRES_DB), 0.004, -9, 99)
    assert [car.direction for car in heard(sound, Geometry())] == [None]


@pytest.mark.parametrize(("way", "at_m"), [(1, 0), (1, -1.5), (-1, 2)])
def test_a_van_that_stops_on_the_crossing_is_counted_once_as_stopped(way, at_m):
    [van] = heard(Scene(32).stall(10, 22, at_m, way))
    assert van.stopped
    assert (van.start_s, van.end_s) == pytest.approx((10, 22), abs=2)


def test_the_van_is_not_lost_behind_a_louder_car():
    van, car = heard(Scene(40).stall(10, 30).car(23, -1, gain=0.4))
    assert (van.stopped, car.stopped) == (True, False)
    assert van.end_s == pytest.approx(30, abs=2)


def test_a_car_waiting_at_the_barrier_is_not_on_the_crossing():
    assert [car.stopped for car in heard(Scene(34).stall(10, 22, at_m=-8))] == [False]


def test_a_bell_that_starts_as_a_car_passes_is_no_standing_vehicle():
    scene = Scene(24).car(8)
    bell = scene.noise(acoustics.TYRES_DB) * (1.2 + np.sin(np.arange(128_000) * np.pi / 4000))
    assert [car.stopped for car in heard(scene.fixed(bell, 0.01, 7, 24, 10))] == [False]


@pytest.mark.parametrize("way", [0, 1])
def test_a_train_is_no_road_traffic(way):
    assert heard(Scene(30).train(10, way=way), model=site_model()) == []
