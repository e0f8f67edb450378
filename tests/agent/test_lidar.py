import numpy as np
import pytest

from detectors.markers.cloud import Cloud
from railweb.agent.sources.markers import SensorClock, listen

ARRIVED_S = 1.8e9


def on_our_clock(clock, sent_s, arrived_s):
    packet = Cloud(np.array([sent_s]), np.ones((1, 3)), np.ones(1))
    return clock.moved(packet, ARRIVED_S + arrived_s).time_s[0] - ARRIVED_S


def test_a_packet_that_was_held_up_keeps_the_time_it_was_measured():
    clock = SensorClock()
    times_s = [on_our_clock(clock, *pair) for pair in [(50, 0), (50.1, 0.4), (50.5, 0.5)]]
    assert times_s == pytest.approx([0, 0.1, 0.5], abs=1e-3)


def test_a_sensor_that_restarts_or_runs_slow_stays_on_our_clock():
    clock = SensorClock()
    on_our_clock(clock, 5000, 0)
    for s in range(1, 3600):
        assert on_our_clock(clock, s * (1 - 5e-5), s) == pytest.approx(s, abs=1e-3)


def test_a_port_that_is_taken_is_named(railweb):
    with listen("127.0.0.1", 0) as taken:
        port = taken.getsockname()[1]
        result = railweb("agent", "lidar", "--udp-port", port, "--token", "t", fails=True)
    assert f"UDP port {port}: Address already in use" in result.stderr
