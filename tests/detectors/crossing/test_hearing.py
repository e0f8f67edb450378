"""Faults of the microphones that no single half second shows, in simulated scenes."""

import functools

import numpy as np
import pytest
import soxr

from detectors.crossing.events import Fault
from detectors.crossing.listener import Listener, Steps
from detectors.crossing.sound_map import Geometry
from railweb.demo import acoustics
from railweb.demo.acoustics import RATE_HZ
from tests.support import microphone_faults as spoil
from tests.support.scenes import Scene, events_of, vehicles_in


@functools.cache
def street():
    return Scene(84).car(10).car(44, -1).car(52).sound()


def faults_in(sound, **options):
    sound = np.rint(sound * 32768) / 32768
    return [event for event in events_of(sound, **options) if isinstance(event, Fault)]


@pytest.mark.parametrize("name", spoil.FAULTS)
def test_a_fault_is_one_lasting_fault_through_traffic_and_ends_when_mended(name):
    (kind, spoilt), sound = spoil.FAULTS[name], street().copy()
    sound[25 * RATE_HZ : 60 * RATE_HZ] = spoilt(sound[25 * RATE_HZ : 60 * RATE_HZ])
    faults = faults_in(sound)
    assert faults[-1].kind == kind
    assert faults[-1].start_s < 35
    assert 59 < faults[-1].end_s < 82
    assert faults[0].start_s >= 25


@pytest.mark.parametrize("name", ["hiss", "hum", "a frame", "crackle", "unplugged", "one on both"])
@pytest.mark.parametrize("rate_hz", [8000, 48_000])
def test_a_fault_that_was_always_there_is_found_at_any_rate(name, rate_hz):
    kind, spoilt = spoil.FAULTS[name]
    sound = spoilt(Scene(12).sound())
    if name in ("a frame", "crackle"):
        sound = np.repeat(sound, 3, axis=0) if rate_hz > RATE_HZ else sound[::2]
    else:
        sound = soxr.resample(sound, RATE_HZ, rate_hz)
    assert [fault.kind for fault in faults_in(sound, rate_hz=rate_hz)] == [kind]


def test_a_dead_microphone_whose_hiss_sounds_like_the_air_is_found_by_the_first_car():
    sound = street() * [1, 0] + Scene(84, seed=5).sound() * [0, 1]
    [fault] = faults_in(sound)
    assert (fault.kind, fault.end_s) == ("dead_channel", 84)
    assert fault.start_s < 12


def nightfall(sound):
    return sound * np.geomspace(1, 0.1, len(sound))[:, None] + spoil.hiss(sound, -78)


@pytest.mark.parametrize(
    "healthy",
    [
        nightfall,
        lambda sound: sound * np.where(np.arange(len(sound)) < 25 * RATE_HZ, 1, 0.1)[:, None],
        lambda sound: sound * 0.15 + spoil.hiss(sound),
        lambda sound: sound * [1, 0.35],
        lambda sound: sound + spoil.hum(sound, level=0.004),
        lambda sound: sound + spoil.hiss(sound, -45),
        lambda sound: sound + np.array([0.03, -0.2]),
    ],
    ids=[
        "nightfall",
        "gain turned down",
        "quiet night",
        "unequal gains",
        "some hum",
        "rain",
        "an offset",
    ],
)
def test_microphones_that_hear_are_never_in_doubt(healthy):
    listener = Listener(Steps(RATE_HZ))
    events = listener.hear(healthy(street()), None).events + listener.finish()
    assert len(vehicles_in(events)) == len(events) == 3
    assert listener.doubted_s < 0


@pytest.mark.parametrize("air", [0.002, 0.0004])
def test_a_van_straight_ahead_is_not_one_microphone_on_both_inputs(air):
    sound = Scene(45, air=air).stall(22, 99).sound()
    [van] = events_of(sound + spoil.hiss(sound), geometry=Geometry(0.5))
    assert van.stopped


@functools.cache
def six_cars_and_a_van():
    scene = Scene(76).stall(58, 70)
    for n in range(6):
        scene.car(6 + 8 * n, 1 if n % 2 else -1)
    return scene.sound()


@pytest.mark.parametrize("is_set", [False, True])
def test_an_inverted_channel_is_put_right_and_is_a_fault_until_it_is_allowed_for(is_set):
    events = events_of(six_cars_and_a_van() * [1, -1], geometry=Geometry(0.5, inverted=is_set))
    right = vehicles_in(events_of(six_cars_and_a_van(), geometry=Geometry(0.5)))
    assert [v.stopped for v in right] == [False] * 6 + [True]
    assert [(v.direction, v.stopped) for v in vehicles_in(events)] == [
        (v.direction, v.stopped) for v in right
    ]
    faults = [(e.kind, e.start_s < 8, e.end_s) for e in events if isinstance(e, Fault)]
    assert faults == ([] if is_set else [("inverted_channel", True, 76)])


def test_an_inverted_channel_is_found_from_the_rumble_of_a_place_with_no_traffic():
    rumble = Scene(1).noise([0, 0, -6, -20, -30, -40, -50, -60, -70])
    sound = Scene(25).fixed(rumble, 0.003, -9, 99, 60).sound()
    assert faults_in(sound) == []
    assert [fault.kind for fault in faults_in(sound * [1, -1])] == ["inverted_channel"]


def test_rain_becomes_the_quiet_but_a_long_train_does_not():
    def unexplained_s(gain):
        scene = Scene(260).fixed(Scene(1).noise(acoustics.WHEELS_DB), gain, 20, 999)
        listener = Listener(Steps(RATE_HZ))
        listener.hear(scene.sound()[:, :1], None)
        return listener.loudness.unexplained_s

    assert 20 < unexplained_s(0.015) < 200
    assert unexplained_s(0.06) == 260


@pytest.mark.parametrize("hz", [440, 700, 1000, 1500])
def test_a_tone_that_fits_either_polarity_does_not_turn_it(hz):
    tone = np.sin(2 * np.pi * hz * np.arange(RATE_HZ) / RATE_HZ)
    assert events_of(Scene(20).fixed(tone, 0.05, 4, 99, 30).sound()) == []
