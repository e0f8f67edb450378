"""Trains and faults, in simulated scenes."""

import functools

import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.crossing.events import Fault
from detectors.crossing.listener import Listener, Steps
from railweb.core.packing import pack, unpack
from railweb.demo.acoustics import RATE_HZ
from tests.support.crossing_models import site_model
from tests.support.scenes import Scene, events_of, trains_in, vehicles_in


@functools.cache
def car_then_train():
    return Scene(42).car(8).train(26).sound()


@pytest.mark.parametrize("method", ["texture", "paper"])
def test_a_train_is_one_passage_with_a_start_and_an_end(method):
    [train] = trains_in(events_of(car_then_train(), site_model(method)))
    assert (train.start_s, train.end_s) == pytest.approx((26, 32), abs=2.5)
    assert train.direction is None


def test_a_train_shows_within_two_seconds_of_its_arrival():
    listener = Listener(Steps(RATE_HZ))
    listener.hear(car_then_train()[: 28 * RATE_HZ], site_model())
    assert listener.trains.passing
    assert listener.train_probability > 0.8


@pytest.mark.parametrize(("way", "direction"), [(1, "0to1"), (-1, "1to0")])
def test_microphones_along_the_track_give_a_train_its_direction(way, direction):
    [train] = trains_in(events_of(Scene(42).train(26, way=way).sound(), site_model()))
    assert train.direction == direction


@pytest.mark.parametrize("gain", [0.05, 3])
def test_the_gain_changes_nothing(gain):
    assert events_of(gain * car_then_train(), site_model()) == events_of(
        car_then_train(), site_model()
    )


@pytest.mark.parametrize("rate_hz", [8000, 11_025, 44_100, 96_000])
def test_one_model_serves_at_any_rate(rate_hz):
    sound = soxr.resample(car_then_train(), RATE_HZ, rate_hz)
    events = events_of(sound, site_model(), rate_hz=rate_hz)
    assert [train.start_s for train in trains_in(events)] == pytest.approx([26], abs=2.5)
    assert [car.time_s for car in vehicles_in(events)] == pytest.approx([8], abs=0.3)


@settings(max_examples=5)
@given(st.lists(st.integers(0, 42 * RATE_HZ), max_size=30))
def test_neither_cutting_nor_storing_changes_what_is_heard(cuts):
    stored, events = pack(Listener(Steps(RATE_HZ))), []
    for block in np.split(car_then_train(), sorted(cuts)):
        listener = unpack(stored, Listener)
        events += listener.hear(block, site_model()).events
        stored = pack(listener)
    assert events + listener.finish() == events_of(car_then_train(), site_model())


def test_the_state_stops_growing():
    listener, sizes = Listener(Steps(8000)), []
    for _ in range(2):
        listener.hear(np.random.default_rng(0).normal(0, 0.01, (8000 * 310, 1)), None)
        sizes.append(len(pack(listener)))
    assert sizes[1] <= sizes[0] + 16


@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        ("silent", lambda sound: 0 * sound + 0.1),
        ("dead_channel", lambda sound: sound * [1, 0]),
        ("dead_channel", lambda sound: sound * [1e-3, 1]),
        ("clipped", lambda sound: np.clip(sound * 400, -1, 1)),
        ("clipped", lambda sound: np.clip(sound * [1, 100], -0.3, 0.3)),
        ("duplicated_channel", lambda sound: sound[:, [0, 0]]),
        ("duplicated_channel", lambda sound: sound[:, [0, 0]] * [1, -0.5]),
    ],
)
def test_a_fault_is_named_with_its_span(kind, spoil):
    sound = Scene(14).sound()
    spoilt = slice(4 * RATE_HZ, 9 * RATE_HZ)
    sound[spoilt] = spoil(sound[spoilt])
    [fault] = events_of(sound)
    assert fault.kind == kind
    assert (fault.start_s, fault.end_s) == pytest.approx((4, 9), abs=0.5)


def test_a_moment_of_clipping_and_a_quiet_night_are_no_faults():
    sound = Scene(10).sound()
    sound[16_000:30_000] = np.clip(sound[16_000:30_000] * 900, -1, 1)
    night = np.rint(Scene(10, air=3 / 32768).sound() * 32768) / 32768
    assert events_of(sound) == events_of(night) == []


def test_a_train_is_still_heard_on_the_one_good_channel():
    events = events_of(car_then_train() * [0, 1], site_model())
    assert [type(event) is Fault for event in events] == [False, True]
    assert len(trains_in(events)) == 1
