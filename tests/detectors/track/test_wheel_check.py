"""An odometer beside a receiver that loses the sky at 10 s, on a train at 20 m/s."""

import numpy as np
import pytest

from detectors.track.wheel_check import WheelCheck


def believed_s(wheels_mps, receivers_mps=lambda time_s: 20.0):
    check, believed = WheelCheck(), []
    for time_s in np.arange(0, 70, 0.25):
        if (speed_mps := wheels_mps(time_s)) is not None:
            check.read(time_s, speed_mps)
            believed += [time_s] * check.is_believed
        if time_s <= 10 and time_s % 1 == 0:
            check.compare(time_s, receivers_mps(time_s), 1.0)
    return believed


@pytest.mark.parametrize("first_s", [0, 7, 13])
def test_a_wrong_unit_is_never_believed_in_the_tunnel_however_late_it_starts(first_s):
    assert max(believed_s(lambda s: 72.0 if s >= first_s else None), default=0) < 1


def test_a_right_one_that_starts_in_the_tunnel_is_believed():
    assert len(believed_s(lambda s: 12.0 if s >= 20 else None)) == 200


def test_one_wild_reading_costs_only_itself():
    assert len(believed_s(lambda s: 90.0 if s == 30 else 20.0)) == 279


def test_hard_braking_and_a_receiver_that_wavers_at_the_mouth_cost_nothing():
    def braking_mps(time_s):
        return float(np.clip(20 - 3 * (time_s - 30), 0, 20))

    assert len(believed_s(braking_mps, lambda s: 5.0 if s >= 8 else 20.0)) == 280
