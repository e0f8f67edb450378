"""What the watch says of a stream of packets, and whether that counts as watching the track."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from detectors.markers.cloud import Sensor
from railweb.agent.livox import health as healths
from railweb.agent.livox import receiving
from railweb.agent.livox.health import Health
from railweb.agent.livox.port import Arrival
from railweb.agent.sensors import Watch
from railweb.agent.sources.markers import gated
from tests.support import clouds
from tests.support.marker_passes import simulated_pass

# Five seconds, with a marker in the last. Every ray returns, so packets come evenly.
VIEW = simulated_pass(1, 80, start_m=105, duration_s=5).cloud
VIEW = replace(VIEW, time_s=np.linspace(0, 5, len(VIEW)))
BODIES = list(clouds.bodies(VIEW))


@pytest.fixture
def listen(monkeypatch):
    now = SimpleNamespace(s=0.0)
    for module in healths, receiving:
        monkeypatch.setattr(module, "uptime_s", lambda: now.s)

    def run(packet_of=lambda n, *body: clouds.packet(*body), mounting=None):
        def batches():
            for first in range(0, len(BODIES), 20):
                batch = []
                for n, (points, stamp_ns) in enumerate(BODIES[first : first + 20], first):
                    now.s = stamp_ns / 1e9
                    if packet := packet_of(n, points, stamp_ns):
                        batch.append(Arrival(packet, "sensor", 100 + now.s))
                yield batch

        health = Health(Watch(5), mounting := mounting or Sensor())
        seen = receiving.clouds_of(batches(), health)
        slices = list(gated(seen, mounting, lambda: health.is_watching))
        watch = health.watch
        watch.watched_s = sum(s.span_s for s in slices if not len(s.cloud) and s.start_s > 101.5)
        watch.bright_s = [round(s.start_s - 100, 1) for s in slices if len(s.cloud)]
        return watch

    return run


def test_a_sound_sensor_is_described(listen):
    watch = listen()
    assert (watch.state()[0], watch.doubts, watch.notices.standing()) == ("working", {}, [])
    assert watch.found["Mounting"] == "measured 1.87 m up, 12.5° down"
    assert watch.found["Lost packets"].startswith("0 of ")
    rate_hz = int(watch.found["Points"].split()[0].replace(",", ""))
    assert rate_hz == pytest.approx(len(VIEW) / 5, rel=0.05)
    assert watch.watched_s > 1.5
    assert 4.5 in watch.bright_s


def test_a_dirty_sensor_sends_the_markers_it_sees_but_is_not_watching(listen):
    watch = listen(lambda n, *body: clouds.packet(*body, status=1 << 6))
    assert watch.state() == ("garbled", "the LiDAR's window is dirty or blocked")
    assert watch.advice == "Clean the window."
    assert watch.watched_s < 1
    assert 4.5 in watch.bright_s


@pytest.mark.parametrize(
    "packet_of",
    [
        lambda n, *body: clouds.packet(*body, status=2 << 4),
        lambda n, *body: clouds.sdk2_packet(*body, number=n, trust=1),
        lambda n, *body: clouds.sdk2_packet(*body, number=n)[:-1] + b"\1",
        lambda n, points, stamp_ns: clouds.packet(bytes(len(points)), stamp_ns),
    ],
    ids=["motor", "untrusted", "checksum", "covered"],
)
def test_a_faulty_or_blind_sensor_sends_nothing(listen, packet_of):
    watch = listen(packet_of)
    assert watch.doubts or "cable" in watch.advice
    assert (watch.watched_s, watch.bright_s) == (0, [])


def test_a_warning_is_told_and_the_watch_goes_on(listen):
    watch = listen(lambda n, *body: clouds.packet(*body, status=1 << 11))
    assert watch.notices.standing() == ["the LiDAR's fan gives a warning"]
    assert (watch.state()[0], list(watch.doubts)) == ("working", ["Status"])
    assert watch.watched_s > 1.5


@pytest.mark.parametrize(
    "made", [lambda n, *body: clouds.packet(*body), lambda n, *b: clouds.sdk2_packet(*b, number=n)]
)
@pytest.mark.parametrize(("lost", "is_watching"), [(1, True), (4, False)])
def test_lost_packets_are_counted(listen, made, lost, is_watching):
    watch = listen(lambda n, *body: n % 10 >= lost and made(n, *body))
    count, _, of = watch.found["Lost packets"].replace(",", "").split()
    assert int(count) / int(of) == pytest.approx(lost / 10, abs=0.02)
    assert "rmem_max" in watch.doubts["Lost packets"]
    assert (watch.watched_s > 1.5) == is_watching


def test_a_wrong_mounting_gets_the_right_flags(listen):
    watch = listen(mounting=Sensor(1.5, 12.5))
    assert "use --height-m 1.87 --pitch-deg 12.5" in watch.doubts["Mounting"]


@pytest.mark.parametrize(
    "stamp",
    [
        lambda ns: (ns % 10**9, 2, 4),
        lambda ns: (ns + 18 * 10**17, 2, 1) if ns > 4.4e9 else (ns, 2, 0),
        lambda ns: (ns + 10**12 - 6 * 10**8 * (ns > 4.4e9), 2, 1),
        lambda ns: (ns + 6 * 10**8 * (ns > 4.4e9), 2, 1),
    ],
    ids=["pps", "ptp is gained", "a step back", "a step on"],
)
def test_a_change_of_clock_in_mid_pass_moves_no_point(listen, stamp):
    steady, changed = listen(), listen(lambda n, points, ns: clouds.packet(points, *stamp(ns)))
    assert changed.bright_s == steady.bright_s
    assert not changed.doubts


def test_a_sensor_that_keeps_pausing_is_doubted_and_then_told_of(listen, monkeypatch):
    def pausing(*spans_s):
        def packet_of(n, points, stamp_ns):
            is_mute = any(start_s < stamp_ns / 1e9 < end_s for start_s, end_s in spans_s)
            return not is_mute and clouds.packet(points, stamp_ns)

        return listen(packet_of)

    monkeypatch.setitem(healths.LASTING_S, "Pauses", 2)
    once, twice = pausing((0.5, 1.8)), pausing((0.5, 1.8), (2.5, 3.8))
    assert ("Pauses" in once.doubts, once.notices.standing()) == (True, [])
    assert "the LiDAR's points stop for seconds at a time" in twice.notices.standing()
