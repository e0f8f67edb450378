"""The stand-ins are as strict as the documents, or passing with them would show nothing."""

import contextlib
import socket
import struct
import time
import zlib

import pytest

from tests.support.livox import Avia, Hap, Horizon, Mid360
from tests.support.livox import first_generation as first
from tests.support.livox import second_generation as second
from tests.support.waiting import PATIENCE_S, eventually

LOOPBACK = socket.inet_aton("127.0.0.1")
QUIET_S = 0.1


class Host:
    def __init__(self, lidar, commands, points):
        self.lidar, self.commands, self.points = lidar, commands, points
        self.generation = first if isinstance(lidar, Horizon) else second
        self.port = first.COMMAND_PORT if self.generation is first else lidar.COMMAND_PORT

    def ask(self, command, body=b""):
        self.commands.sendto(self.generation.frame(command, body), (self.lidar.address, self.port))
        while True:
            answered, answer, kind, *_ = self.generation.opened(self.commands.recv(2048))
            if (answered, kind) == (command, 1):
                return answer

    def is_refused(self, datagram, port=None):
        before = len(self.lidar.refused)
        self.commands.sendto(datagram, (self.lidar.address, port or self.port))
        return eventually(lambda: len(self.lidar.refused) > before)

    def handshake(self):
        ports = self.points.getsockname()[1], self.commands.getsockname()[1], 0
        return LOOPBACK + struct.pack("<3H", *ports)

    def destination(self):
        return {second.POINTS_HOST: LOOPBACK + struct.pack("<HH", self.points.getsockname()[1], 0)}

    def configure(self, values):
        return struct.unpack("<BH", self.ask(second.CONFIGURE, second.counted(values)))

    def start(self):
        if self.generation is first:
            self.ask(first.HANDSHAKE, self.handshake())
            self.ask(first.SAMPLING, b"\1")
        else:
            self.configure(self.destination() | {second.WORK_MODE: b"\1"})
        return self.points.recv(2048)

    def is_mute(self):
        """From now on."""
        time.sleep(QUIET_S)
        before = self.lidar.packets_sent
        time.sleep(QUIET_S)
        return self.lidar.packets_sent == before


@pytest.fixture
def host_of():
    with contextlib.ExitStack() as opened:

        def bound():
            made = opened.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            made.bind(("127.0.0.1", 0))
            made.settimeout(PATIENCE_S)
            return made

        yield lambda lidar: Host(opened.enter_context(lidar), bound(), bound())


def test_frames_are_those_that_real_sensors_are_sent():
    """As OpenPyLivox, a driver used with real sensors, sends them."""
    assert first.frame(first.HEARTBEAT).hex() == "aa010f0000000004d7000338ba8d0c"
    assert first.frame(first.SAMPLING, b"\1").hex() == "aa011000000000b809000401228d5307"


@pytest.mark.parametrize("model", [Horizon, Avia])
def test_the_first_generation_is_mute_until_started_in_order(host_of, model):
    host = host_of(model(warm_up_s=1000))
    assert host.is_refused(first.frame(first.SAMPLING, b"\1"))
    assert host.is_refused(first.frame(first.HANDSHAKE, host.handshake()[:8]))
    assert host.ask(first.HANDSHAKE, host.handshake()) == b"\0"
    assert host.ask(first.HEARTBEAT)[1] == first.INITIALISING
    assert host.ask(first.SAMPLING, b"\1") == b"\1"
    assert host.is_mute()
    assert host.lidar.packets_sent == 0
    host.lidar.restart(off_s=0, warm_up_s=0)
    assert host.is_refused(first.frame(first.HEARTBEAT))
    assert len(host.start()) == 1362


def test_the_first_generation_stops_without_a_heartbeat(host_of, monkeypatch):
    monkeypatch.setattr(first, "HEARTBEAT_LAPSES_S", 1.5)
    hosts = [host_of(Horizon()), host_of(Avia()), beating := host_of(Horizon())]
    for host in hosts:
        host.start()
    eventually(lambda: beating.ask(first.HEARTBEAT) and not any(h.lidar.host for h in hosts[:2]))
    assert [host.is_mute() for host in hosts] == [True, True, False]
    assert hosts[0].is_refused(first.frame(first.SAMPLING, b"\1"))


@pytest.mark.parametrize("model", [Mid360, Hap])
def test_the_second_generation_sends_only_with_a_host_and_the_mode(host_of, model):
    host = host_of(model())
    assert host.configure({second.WORK_MODE: b"\1"}) == (0, 0)
    eventually(lambda: host.lidar.state == second.SAMPLING)
    assert host.configure(host.destination() | {second.WORK_MODE: b"\2"}) == (0, 0)
    assert host.is_mute()
    assert host.lidar.packets_sent == 0
    packet = host.start()
    assert struct.unpack_from("<BH2xH", packet) == (0, len(packet), 96)
    assert zlib.crc32(packet[28:]) == int.from_bytes(packet[24:28], "little")
    host.lidar.restart(off_s=0, warm_up_s=0)
    assert host.is_mute()


def test_each_of_the_second_generation_has_its_own_ports_and_keys(host_of):
    mid360, hap = host_of(Mid360()), host_of(Hap())
    assert mid360.is_refused(second.frame(second.INQUIRE, bytes(4)), second.DISCOVERY_PORT)
    assert mid360.configure({second.POINT_SENDING: b"\0"}) == (second.UNSUPPORTED, 3)
    assert hap.configure({second.STATUS_HOST: bytes(8)}) == (second.UNSUPPORTED, 5)
    assert hap.configure({second.DATA_TYPE: b"\3"}) == (second.OUT_OF_RANGE, 0)
    assert hap.configure({second.WORK_MODE: b"\1\0"}) == (second.WRONG_LENGTH, second.WORK_MODE)
    assert hap.configure({second.STATE: b"\1"}) == (second.READ_ONLY, second.STATE)


@pytest.mark.parametrize("model", [Horizon, Mid360])
def test_no_frame_with_a_wrong_byte_is_obeyed(host_of, model):
    host = host_of(model())
    start = second.counted(host.destination() | {second.WORK_MODE: b"\1"})
    right = (
        first.frame(first.HANDSHAKE, host.handshake())
        if model is Horizon
        else second.frame(second.CONFIGURE, start)
    )
    for at in range(len(right)):
        wrong = right[:at] + bytes([right[at] ^ 1]) + right[at + 1 :]
        host.commands.sendto(wrong, (host.lidar.address, host.port))
    eventually(lambda: len(host.lidar.refused) == len(right))
    assert host.lidar.packets_sent == 0
