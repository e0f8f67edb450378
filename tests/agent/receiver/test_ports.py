"""Sockets of the test's own, and pseudo-terminals."""

import errno
import itertools
import random
import socket
import threading
import time

import pytest

from detectors.errors import InputError
from railweb.agent.ports import baud, lasting, serial_faults
from railweb.agent.ports.baud import RATES, Hunt
from railweb.agent.ports.serial_port import opened
from railweb.agent.ports.tcp import TcpPort
from railweb.agent.receiver.listening import makes_sense
from railweb.agent.sensors import Watch
from tests.support.receivers import nmea, sentence
from tests.support.receiving.listening import listening, source_of
from tests.support.receiving.wires import Wire
from tests.support.waiting import eventually


def here():
    return nmea(time.time(), 48, 11)


def test_a_socket_is_opened_again_when_it_closes(monkeypatch):
    monkeypatch.setattr(lasting, "RETRY_S", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            for words in (b"first", b"second"):
                with server.accept()[0] as connection:
                    connection.sendall(words)

        threading.Thread(target=serve, daemon=True).start()
        port = TcpPort(f"tcp://127.0.0.1:{server.getsockname()[1]}", Watch())
        assert list(itertools.islice(filter(None, port.chunks()), 2)) == [b"first", b"second"]


def heard_by(hunt, rate, from_s=0, for_s=200, every_s=1):
    """When the first sentence is passed on. At a much slower rate, nothing at all is heard."""
    noise = random.Random(rate)
    for tick in range(5 * from_s, 5 * (from_s + for_s)):
        speaks = tick % (5 * every_s) == 0 and rate < 20 * hunt.baud
        chunk = (here() if hunt.baud == rate else noise.randbytes(300)) if speaks else b""
        if b"GGA" in hunt.take(chunk, tick / 5):
            return tick / 5 - from_s
    return None


@pytest.mark.parametrize("rate", RATES)
def test_each_rate_is_found_and_the_usual_ones_in_seconds(rate):
    assert heard_by(Hunt(makes_sense), rate) <= (4 if rate in (4800, 9600, 38_400) else 10)
    assert heard_by(Hunt(makes_sense), rate, every_s=10) is not None


@pytest.mark.parametrize(("before", "after"), [(115_200, 9600), (9600, 115_200), (38_400, 460_800)])
def test_the_rate_is_found_again_after_a_reset(before, after):
    hunt = Hunt(makes_sense)
    heard_by(hunt, before)
    assert heard_by(hunt, after, from_s=20) < 20


def test_a_quiet_receiver_keeps_its_rate():
    hunt = Hunt(makes_sense)
    heard_by(hunt, 9600)
    for second in range(20, 200):
        hunt.take({0: here()[:-2], 1: b"\r\n"}.get(second % 8, b""), second)
        assert (hunt.baud, hunt.is_found) == (9600, True)


def test_a_real_port_follows_its_receiver_from_rate_to_rate(monkeypatch):
    monkeypatch.setattr(baud, "DWELL_S", 0.2)
    monkeypatch.setattr(baud, "DOUBT_S", 0.3)
    with Wire(38_400, here) as wire, listening("gnss", wire.name) as (watch, frames):
        eventually(lambda: frames and "at 38400 baud" in watch.found["Port"])
        wire.baud = 9600
        eventually(lambda: "at 9600 baud" in watch.found["Port"])
        frames.clear()
        assert eventually(lambda: frames)[0].data.lat_deg == 48


def test_a_receiver_that_is_replugged_at_another_rate_is_found_again(tmp_path, monkeypatch):
    monkeypatch.setattr(baud, "DWELL_S", 0.2)
    monkeypatch.setattr(lasting, "RETRY_S", 0.1)
    first, second, link = Wire(9600, here), Wire(4800, here), tmp_path / "by-id"
    link.symlink_to(first.name)
    with second, listening("gnss", link) as (watch, frames):
        with first:
            eventually(lambda: frames)
            link.unlink()
        eventually(lambda: "no such file or port" in watch.state()[1])
        link.symlink_to(second.name)
        eventually(lambda: watch.state()[0] == "working" and "4800 baud" in watch.found["Port"])


@pytest.mark.parametrize(
    ("flags", "words"), [(["--baud=115200"], "is 115200 baud right?"), ([], "at any baud rate")]
)
def test_noise_is_called_garbled_within_ten_seconds(flags, words, monkeypatch):
    with Wire(1200, here) as wire, listening("gnss", wire.name, *flags) as (watch, frames):
        later_s = time.monotonic
        monkeypatch.setattr("railweb.agent.sensors.time.monotonic", lambda: later_s() + 9)
        assert words in eventually(lambda: watch.state()[0] == "garbled" and watch.state()[1], 5)
        assert "--baud" in watch.advice
        assert not frames


def test_an_installer_is_told_of_no_fix_and_then_of_a_weak_one():
    no_fix = sentence("GPGGA,,,,,,0,00,99.99,,,,,,")
    weak = sentence("GPGSV,1,1,03,01,40,083,26,02,17,308,24,12,07,344,,1")
    with Wire(None, lambda: no_fix) as wire, listening("gnss", wire.name) as (watch, _):
        assert "clear view of the sky" in eventually(lambda: watch.doubts.get("Fix"))
        assert watch.state()[0] == "working"
        wire.speak = lambda: weak + nmea(time.time() - 60, 48, 11)
        eventually(lambda: watch.doubts.keys() == {"Signals", "Receiver's time"})
        assert watch.found["Messages"] == "NMEA GGA, GSV, RMC"
        assert watch.found["Satellites"] == "12 used, HDOP 0.7"
        assert watch.found["Signals"] == "the strongest are at 25 dB-Hz"
        assert (watch.found["Fix"], watch.found["Place"][:20]) == ("plain", "48.000000, 11.000000")
        assert watch.found["Raw observations"].startswith("none")


def refusal(*args):
    with pytest.raises(InputError) as raised:
        list(source_of("gnss", *args))
    return str(raised.value)


def test_a_port_that_is_not_there_is_named_with_those_that_are(tmp_path, monkeypatch):
    monkeypatch.setattr(serial_faults, "_ports", lambda: ["/dev/ttyACM1"])
    assert refusal(tmp_path / "ttyNONE").endswith(
        "ttyNONE: cannot be opened: there is no such file or port; this box has /dev/ttyACM1"
    )
    assert "tcp://HOST:PORT" in refusal("tcp://127.0.0.1")
    assert "not a serial port" in refusal("/dev/null")
    assert "secret" not in refusal("me:secret@caster.example/DEPOT")


def test_a_port_that_cannot_be_had_says_why(tmp_path, monkeypatch):
    def explained(number):
        return serial_faults.explained(wire.name, OSError(number, ""))

    monkeypatch.setattr(serial_faults, "PROCESSES", tmp_path)
    with Wire() as wire:
        with opened(wire.name, 9600):
            assert "another program holds it" in refusal(wire.name)
        assert "usermod -aG" in explained(errno.EACCES)
        (tmp_path / "7/fd").mkdir(parents=True)
        (tmp_path / "7/comm").write_text("ModemManager\n")
        assert "perhaps ModemManager" in explained(errno.EBUSY)
        (tmp_path / "7/fd/9").symlink_to(wire.name)
        assert "ModemManager holds it; give it ID_MM_DEVICE_IGNORE" in refusal(wire.name)
