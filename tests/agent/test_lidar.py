import socket
import struct
import time

import numpy as np
import pytest

from detectors.markers.cloud import Cloud
from railweb.agent.livox.port import drained
from railweb.agent.sensors import Watch
from railweb.agent.sources.markers import SensorClock, listen, received
from tests.support import clouds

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
    assert "--address" in result.stderr


def test_a_packet_is_dated_when_it_came_and_not_when_it_was_read():
    with listen("127.0.0.1", 0) as receiver, socket.socket(type=socket.SOCK_DGRAM) as sender:
        time.sleep(0.05)  # for the kernel to begin stamping
        before_s = time.time()
        sender.sendto(b"late", receiver.getsockname())
        after_s = time.time()
        time.sleep(0.3)
        [arrival] = drained(receiver, time.time)
    assert before_s - 0.1 < arrival.time_s < after_s + 0.1


def test_a_port_takes_either_generation_but_one_sender_at_a_time():
    point = struct.pack("<3i2B", 5000, 0, 0, 200, 0)
    with (
        listen("127.0.0.1", 0) as receiver,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
        socket.socket(type=socket.SOCK_DGRAM) as other,
    ):
        other.bind(("127.0.0.2", 0))
        sender.sendto(clouds.sdk2_packet(point * 96), receiver.getsockname())
        other.sendto(clouds.packet(point * 7), receiver.getsockname())
        sender.sendto(clouds.packet(point * 3), receiver.getsockname())
        assert len(next(filter(None, received(receiver, watch := Watch())))) == 99
    assert watch.found["Ignored"] == "packets from 127.0.0.2"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "--address"),
        (["--address", "192.168.1.1xx"], "not an address such as"),
        (["--udp-port", 1, "--model", "hap"], "--model needs --address"),
    ],
)
def test_flags_that_name_no_sensor_are_refused(railweb, flags, cause):
    assert cause in railweb("agent", "lidar", *flags, "--token", "t", fails=True).stderr
