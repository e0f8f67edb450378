"""Vehicles that stand on the crossing, in simulated scenes."""

import numpy as np
import pytest

from detectors.crossing import spectra
from detectors.crossing.listener import Listener, Steps
from detectors.crossing.road import Road
from detectors.crossing.sound_map import Geometry, correlate
from railweb.demo import acoustics
from railweb.demo.acoustics import RATE_HZ
from tests.support.scenes import Scene, events_of, vehicles_in

MEASURED = Geometry(0.5)
RUMBLE_DB = [-10, 0, 0, -8, -30, -45, -55, -60, -70]


def listened(sound, geometry=MEASURED):
    listener = Listener(Steps(RATE_HZ), geometry)
    return listener, [v for v in vehicles_in(listener.hear(sound, None).events) if v.stopped]


def standing(listener):
    return [stop.standing for stop in listener.road.standing.stops]


def pump(scene):
    return scene.noise(acoustics.ENGINE_DB)


def test_a_van_whose_engine_stops_stands_on_whatever_passes():
    scene = Scene(70).stall(10, 999, off_s=22).car(35, -1).car(45).train(55)
    listener, gone = listened(scene.sound())
    assert (standing(listener), gone) == (["silent"], [])
    assert [van.end_s for van in listener.finish() if van.stopped] == [pytest.approx(70, abs=4)]


@pytest.mark.parametrize("way", [1, -1])
def test_it_has_gone_when_it_starts_again_and_drives_on_or_backs_off(way):
    scene = Scene(60).stall(10, 999, off_s=22)
    scene.add(pump(scene), 0.06, 40, 55, lambda t: (way * np.maximum(t - 44, 0) ** 2, 4.0), 0.1)
    listener, [van] = listened(scene.sound())
    assert standing(listener) == []
    assert (van.start_s, van.end_s) == pytest.approx((10, 44), abs=1.5)


def test_one_that_may_have_left_unheard_is_lost_until_another_drives_through_its_lane():
    scene = Scene(70).stall(10, 999, off_s=22).car(22, -1, gain=0.5).car(40, -1).car(60)
    sound = scene.sound()
    assert standing(listened(sound[: 52 * RATE_HZ])[0]) == ["lost"]
    listener, [van] = listened(sound)
    assert standing(listener) == []
    assert van.end_s == pytest.approx(21, abs=2.5)


@pytest.mark.parametrize("on_m", [2, 3])
def test_a_van_that_creeps_on_a_little_way_still_stands(on_m):
    def place(t):
        return on_m * np.sin(np.clip(t - 22, 0, 2) * np.pi / 4) ** 2 - np.maximum(
            10 - t, 0
        ) ** 2, 4.0

    scene = Scene(32)
    sound = scene.add(pump(scene), 0.06, 2, 99, place).sound()
    listener = Listener(Steps(RATE_HZ), MEASURED)
    listener.hear(sound[: 18 * RATE_HZ], None)
    for step in sound[18 * RATE_HZ :].reshape(-1, RATE_HZ // 2, 2):
        listener.hear(step, None)
        assert standing(listener)


def revved(scene, starts_s, gain=0.08):
    for start_s in starts_s:
        scene.add(pump(scene), gain, start_s, start_s + 1.6, lambda t: (0 * t, 4.0), 0.1)
    return scene


def test_an_engine_that_is_heard_only_when_it_is_revved_has_not_stopped():
    scene = revved(Scene(33).stall(10, 999, off_s=22), [26, 31])
    assert standing(listened(scene.sound())[0]) == ["running"]


@pytest.mark.parametrize("gain", [0.08, 0.8])
def test_a_car_that_drives_round_a_revved_engine_does_not_clear_the_crossing(gain):
    scene = Scene(52).stall(10, 999, off_s=22).car(22, -1, gain=0.5).car(39).car(46)
    listener, gone = listened(revved(scene, range(31, 52, 5), gain).sound())
    assert (len(standing(listener)), gone) == (1, [])


def test_an_engine_that_only_rumbles_is_found():
    scene = Scene(36)
    _, [van] = listened(scene.stall(10, 24, 1, loop=scene.noise(RUMBLE_DB)).sound())
    assert (van.start_s, van.end_s) == pytest.approx((10, 24), abs=2)


def test_a_van_that_arrives_behind_a_louder_car_is_found_but_is_not_sure():
    _, [van] = listened(Scene(45).stall(12, 32, 1).car(11, -1, gain=0.3).sound())
    assert not van.sure
    assert van.end_s == pytest.approx(32, abs=2)


def test_a_second_van_stays_when_the_first_has_gone():
    scene = Scene(52)
    scene.stall(10, 36, -1.5, loop=scene.noise(RUMBLE_DB))
    scene.stall(24, 999, 3, -1, loop=scene.noise(acoustics.TYRES_DB))
    listener, [first] = listened(scene.sound())
    assert first.direction == "0to1"
    assert listener.road.standing.vehicle.direction == "1to0"


@pytest.mark.parametrize("spacing_m", [0.2, 0.5, 0.9])
def test_passing_cars_show_the_spacing_and_make_a_stop_sure(spacing_m):
    scene = Scene(100, spacing_m).stall(10, 20).stall(80, 90, way=-1)
    for n in range(6):
        scene.car(32 + 7 * n, 1 if n % 2 else -1, 8 + n)
    listener, vans = listened(scene.sound(), Geometry())
    assert listener.road.curves.spacing_m == pytest.approx(spacing_m, rel=0.03)
    assert [van.sure for van in vans] == [False, True]


def test_a_fixed_source_that_is_known_is_no_vehicle_even_if_it_starts_behind_a_car():
    def stops(starts_s):
        scene = Scene(130).car(106, -1, speed_mps=4, gain=0.3)
        loop = pump(scene)
        for start_s in starts_s:
            scene.fixed(loop, 0.04, start_s, start_s + 15, 15, fade_s=0.1)
        return [v for v in vehicles_in(events_of(scene.sound(), None, MEASURED)) if v.stopped]

    assert [van.sure for van in stops([106.2])] == [False]
    assert stops([12, 60, 106.2]) == []


def test_a_van_is_found_in_the_very_place_of_a_known_fixed_source():
    scene = Scene(125).stall(105, 999, 4 * np.tan(np.radians(15)))
    loop = pump(scene)
    for start_s in (12, 60):
        scene.fixed(loop, 0.015, start_s, start_s + 15, 15, fade_s=0.1)
    listener, _ = listened(scene.sound())
    assert len(listener.road.standing.fixed.known) == 1
    assert standing(listener) == ["running"]


def test_a_program_that_gives_the_road_only_the_sound_map_still_gets_its_van():
    road, vehicles = Road(), []
    for step in Steps(RATE_HZ).cut(Scene(36).stall(10, 24).sound()):
        columns = correlate(spectra.spectra(step, RATE_HZ, 32), MEASURED)
        vehicles += road.take(columns, MEASURED, np.zeros(20), True)
    [van] = vehicles
    assert van.stopped
    assert (van.start_s, van.end_s) == pytest.approx((10, 24), abs=2)


@pytest.mark.parametrize(
    ("at_m", "speed_mps", "gain"), [(0, 19, 0.3), (0.3, 21, 0.15), (1, 12, 0.6)]
)
def test_a_train_that_comes_from_behind_a_van_is_not_the_van_driving_off(at_m, speed_mps, gain):
    scene = Scene(54).stall(10, 999, at_m).train(32, speed_mps, gain=gain)
    listener, gone = listened(scene.sound())
    assert (standing(listener), gone) == (["running"], [])
