import numpy as np
import pytest

from detectors.crossing.approach import Position, Site
from detectors.track.network import Network, Track


def northward(name, from_deg, to_deg):
    return Track(name, np.array([from_deg, to_deg]), np.array([139.0, 139.0]))


# Two tracks that meet head on. The crossing is 111 m past the joint.
SOUTH, NORTH = northward("south", 35.0, 35.01), northward("north", 35.02, 35.01)
SITE = Site(Network([SOUTH, NORTH]), 35.011, 139.0)
AT_M = SITE.places[0].chainage_m


def at(to_go_m, time_s=0.0, speed_mps=20.0, northbound=True, bound_m=10.0):
    way, joint_m = 1 if northbound else -1, NORTH.length_m - AT_M
    south_m = way * to_go_m
    if south_m > joint_m:
        chainage_m = SOUTH.length_m - (south_m - joint_m)
        return Position(time_s, "south", chainage_m, speed_mps, way, bound_m)
    return Position(time_s, "north", AT_M + south_m, speed_mps, -way, bound_m)


def approach(position, now_s=0.0):
    return SITE.approach(position, now_s, warning_s=45, length_m=100)


@pytest.mark.parametrize("northbound", [True, False])
def test_the_arrival_is_reckoned_along_the_track_with_the_bound_and_the_age(northbound):
    due = approach(at(600, northbound=northbound), now_s=2)
    assert (due.arrival_s, due.latest_s) == pytest.approx((28, 28.5))
    assert 20 * due.earliest_s + 0.25 * due.earliest_s**2 == pytest.approx(550)
    assert not due.on_crossing


def test_a_wide_bound_brings_the_warning_forward():
    assert approach(at(1000)) is None
    assert approach(at(1000, bound_m=150)).arrival_s == pytest.approx(50)


def test_a_train_is_on_the_crossing_for_its_length():
    assert approach(at(-90)).on_crossing
    assert approach(at(-90, speed_mps=0)).on_crossing
    assert approach(at(-130)) is None
    assert approach(at(-300, speed_mps=0, bound_m=400)) is None  # a phone at the next platform


def test_a_train_that_stands_short_of_the_crossing_is_not_coming_until_it_moves():
    assert approach(at(150, speed_mps=0)) is None
    assert approach(at(150, speed_mps=1))


@pytest.mark.parametrize("every_s", [1, 10])
def test_an_arrival_is_found_once_between_two_fixes(every_s):
    [arrival] = SITE.arrivals(at(470 - 20 * s, s) for s in range(0, 50, every_s))
    assert (arrival.time_s, arrival.error_s, arrival.speed_mps) == pytest.approx((23.5, 0.5, 20))


def test_neither_a_jump_nor_a_long_gap_is_an_arrival():
    assert list(SITE.arrivals([at(45, 0, speed_mps=5), at(-45, 1, speed_mps=5)])) == []
    assert list(SITE.arrivals([at(600, 0), at(-600, 60)])) == []
