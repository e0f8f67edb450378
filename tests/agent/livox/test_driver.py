"""The driver against the stand-ins, with no server."""

import signal
import socket
import subprocess
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from detectors.markers.cloud import Sensor
from railweb.agent.clock import uptime_s
from railweb.agent.livox import driver as drivers
from railweb.agent.livox import health, sdk1, sdk2
from railweb.agent.livox.driver import Driver
from railweb.agent.livox.health import Health
from railweb.agent.livox.receiving import driven
from railweb.agent.sensors import Watch
from tests.support import clouds
from tests.support.livox import Avia, Hap, Horizon, Mid360, first_generation
from tests.support.places import RAILWEB
from tests.support.waiting import eventually


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(drivers, "HEARTBEAT_S", 0.1)
    monkeypatch.setattr(sdk1, "ANNOUNCES_EVERY_S", 0.1)


@contextmanager
def running(address, model=None):
    driver, watch = Driver(address, model), Watch(5)
    agent = SimpleNamespace(driver=driver, watch=watch, points=0)
    agent.says = lambda words: eventually(lambda: words in watch.state()[1])

    def has_points():
        before = agent.points
        eventually(lambda: agent.points > before and watch.state()[0] == "working")

    def read():
        for cloud in driven(driver, Health(watch, Sensor(), address), uptime_s):
            agent.points += len(cloud or ())

    agent.has_points = has_points
    (reader := threading.Thread(target=read)).start()
    try:
        yield agent
    finally:
        driver.stop()
        reader.join()
    assert driver.error is None


@pytest.mark.parametrize(
    ("model", "name"), [(Horizon, "Horizon"), (Avia, "Avia"), (Mid360, "Mid-360"), (Hap, "HAP")]
)
def test_a_model_is_found_started_and_stopped(model, name):
    with model() as lidar:
        with running(lidar.address) as agent:
            agent.has_points()
            eventually(lambda: agent.watch.found.get("Model") == f"Livox {name}")
        assert (lidar.is_sampling, lidar.refused) == (False, [])


@pytest.mark.parametrize("model", [Horizon, Mid360])
def test_a_sensor_that_is_absent_and_then_warming_up_is_waited_for(model):
    lidar = model(warm_up_s=999)
    with running(lidar.address) as agent:
        agent.says(f"the LiDAR at {lidar.address} does not answer")
        assert "cable" in agent.watch.advice
        with lidar:
            agent.says("warming up" if model is Horizon else "testing itself")
            lidar.restart(0, 0)
            agent.has_points()


@pytest.mark.parametrize("model", [Horizon, Hap])
def test_a_fault_is_named_and_the_sensor_is_started_after_it(model):
    with model() as lidar, running(lidar.address) as agent:
        lidar.fault = "motor"
        agent.says("motor" if model is Horizon else "scanning module")
        assert agent.watch.notices.standing()
        lidar.fault = None
        agent.has_points()
        eventually(lambda: not agent.watch.notices.standing())


def test_a_pulled_cable_is_named(monkeypatch):
    monkeypatch.setattr(drivers, "LOST_S", 0.5)
    with Mid360() as lidar, running(lidar.address, "mid-360") as agent:
        agent.has_points()
        lidar.restart(off_s=999)
        agent.says("answer")
        lidar.restart(0, 0)
        agent.has_points()


class MuteMid360(Mid360):
    is_mute = False

    def _send_packet(self, *packet):
        if not self.is_mute:
            super()._send_packet(*packet)


def test_a_sensor_that_answers_but_sends_no_points_is_named(monkeypatch):
    """As behind a firewall, or when it is fed bad GPS time."""
    monkeypatch.setattr(health, "STARVED_S", 1.5)
    with MuteMid360() as lidar, running(lidar.address) as agent:
        agent.has_points()
        lidar.is_mute = True
        agent.says("answers, but no points come")
        assert "firewall" in agent.watch.advice
        assert "Points" not in agent.watch.found


def test_a_sensor_that_another_host_holds_is_had_once_it_lets_go():
    with Horizon() as lidar, running(lidar.address, "horizon") as first:
        first.has_points()
        with running(lidar.address, "horizon") as second:
            second.says(lidar.address)
            assert "Livox Viewer" in second.watch.advice
            first.driver.stop()
            second.has_points()


def test_a_sensor_that_was_taken_is_not_fought_over():
    with Mid360() as lidar, running(lidar.address) as first:
        eventually(lambda: first.points and not first.driver.report.condition.waiting)
        with running(lidar.address) as second:
            first.says("taken by another program, at 127.0.0.1")
            second.has_points()
        first.has_points()


class FixedPortHap(Hap):
    def _send(self, port, datagram, to):
        if port != self.COMMAND_PORT or to[1] == self.COMMAND_PORT:
            super()._send(port, datagram, to)


def test_two_haps_that_answer_only_to_their_own_port_share_a_box():
    with (
        FixedPortHap() as one,
        FixedPortHap() as other,
        running(one.address) as first,
        running(other.address) as second,
    ):
        first.has_points()
        second.has_points()
        second.driver.stop()
        assert (one.is_sampling, other.is_sampling) == (True, False)


def test_packets_from_another_address_are_ignored():
    with (
        Mid360(warm_up_s=999) as lidar,
        running(lidar.address) as agent,
        socket.socket(type=socket.SOCK_DGRAM) as stranger,
    ):
        agent.says("testing itself")
        stranger.sendto(clouds.packet(bytes(1344)), agent.driver.receiver.getsockname())
        lidar.fault = "dirty"
        agent.says("dirty")
        assert agent.points == 0


def test_an_announcement_gives_the_serial_number_or_the_address_that_was_meant(monkeypatch):
    def announce():
        data = b"1HDDH1200100881\0\3\0\0"
        frame = sdk1.framed(sdk1.ANNOUNCE, 0, data, first_generation.MESSAGE)
        while not done.wait(0.02):
            beacon.sendto(frame, ("127.0.0.1", port))

    done = threading.Event()
    with Horizon() as lidar, socket.socket(type=socket.SOCK_DGRAM) as beacon:
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        monkeypatch.setattr(sdk1, "ANNOUNCING_PORT", port)
        monkeypatch.setattr(sdk1, "ANNOUNCES_EVERY_S", 0.5)
        beacon.bind((lidar.address, 0))
        (announcer := threading.Thread(target=announce)).start()
        try:
            with running(Horizon().address, "horizon") as agent:
                eventually(lambda: f"Horizon is at {lidar.address}" in agent.watch.advice)
            monkeypatch.setattr(sdk1, "ANNOUNCES_EVERY_S", 30)
            with running(lidar.address, "horizon") as agent:
                eventually(lambda: agent.watch.found.get("Serial") == "1HDDH120010088")
        finally:
            done.set()
            announcer.join()


def test_the_service_s_signal_stops_the_sensor(tmp_path):
    with Mid360() as lidar, socket.socket() as no_server:
        no_server.bind(("127.0.0.1", 0))
        flags = ["--server", f"http://127.0.0.1:{no_server.getsockname()[1]}", "--token", "t"]
        flags += ["--address", lidar.address, "--spool", tmp_path / "spool"]
        with subprocess.Popen([*RAILWEB, "agent", "lidar", *flags]) as agent:
            try:
                eventually(lambda: lidar.is_sampling)
                agent.terminate()
                assert agent.wait(60) == -signal.SIGTERM
            finally:
                agent.kill()
        assert lidar.settings[sdk2.TARGET_STATE] == b"\2"
