"""`railweb agent check`, against sensors and servers that work and that do not."""

import re
import socket
import subprocess
import time
from datetime import UTC, datetime

import pytest
import soundfile
from google.transit.gtfs_realtime_pb2 import FeedMessage

from railweb.demo.acoustics import RATE_HZ
from tests.agent.box import HEADER, Server
from tests.support import microphone_faults
from tests.support.alsa_cards import AlsaCards
from tests.support.feed_server import feed_server
from tests.support.places import RAILWEB
from tests.support.receivers import nmea, sentence
from tests.support.recipients import listening
from tests.support.scenes import Scene
from tests.support.servers import free_port
from tests.support.speaking import speaking

BAD_GATEWAY = b"HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\n\r\n"


@pytest.fixture
def server(monkeypatch, tmp_path):
    with Server(zone="Asia/Tokyo") as server:
        monkeypatch.setenv("RAILWEB_SERVER", server.url)
        monkeypatch.setenv("RAILWEB_TOKEN", "token")
        monkeypatch.setenv("RAILWEB_DATA", str(tmp_path / "data"))
        monkeypatch.delenv("RAILWEB_TIME_ZONE", raising=False)
        yield server
    assert not server.heard
    assert not (tmp_path / "data").exists()


def check(*args, fails=False):
    """A process of its own, as a live source never ends."""
    command = [*RAILWEB, "agent", "check", *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == fails, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return " ".join(done.stdout.split())


@pytest.fixture
def check_here(railweb, server):
    return lambda *args, fails=False: " ".join(
        railweb("agent", "check", *args, fails=fails).stdout.split()
    )


def test_a_receiver_gives_its_rate_and_place(server):
    with speaking(lambda: nmea(time.time(), 35.5, 139.25)) as receiver:
        said = check("gnss", f"tcp://127.0.0.1:{receiver.port}", "--seconds", 4)
    assert "1 a second" in said
    assert "35.500000, 139.250000" in said
    assert "ok Clock" in said
    assert said.endswith("No fault was found.")


def test_each_source_of_a_box_has_its_own_fault_and_what_to_try(server, tmp_path):
    def no_fix():
        return sentence(f"GPGGA,{datetime.now(UTC):%H%M%S},,,,,0,00,99.99,,,,,,")

    (tmp_path / "log.csv").write_text(HEADER)
    with speaking(no_fix) as indoors, speaking(lambda: b"\x80\xfex") as garbled:
        ports = {"indoors": indoors.port, "garbled": garbled.port, "absent": free_port()}
        (tmp_path / "box.toml").write_text(
            "".join(
                f'[[gnss]]\nsource = "{name}"\nreceiver = "tcp://127.0.0.1:{port}"\n'
                for name, port in ports.items()
            )
            + '[[alarms]]\nsource = "quiet"\nlog = "log.csv"\n'
            + '[[alarms]]\nsource = "lost"\nlog = "lost.csv"\n'
        )
        said = check(tmp_path / "box.toml", "--seconds", 3, fails=True)
    of = {part.split()[0]: part for part in re.split("(?:gnss|alarms) for ", said)[1:]}
    assert "ok Sensor" in of["indoors"]
    assert "FAULT Fix" in of["indoors"]
    assert "FAULT Sensor not understood" in of["garbled"]
    assert "FAULT Sensor" in of["absent"]
    assert "FAULT" not in of["quiet"]
    assert "'lost.csv' does not exist" in of["lost"]


def test_a_sound_card_gives_its_rate_and_levels(server, tmp_path, monkeypatch):
    (cards := AlsaCards(tmp_path)).add("lineside", 440)
    for name, value in cards.env.items():
        monkeypatch.setenv(name, value)
    command = [*RAILWEB, "agent", "check", "microphones", "--device=lineside", "--seconds=3"]
    said = " ".join(subprocess.run(command, capture_output=True, text=True).stdout.split())
    assert "48,000 Hz, two channels" in said
    assert "Level 1 -15 dBFS, with a peak of -12 dBFS" in said  # a tone at a quarter of full scale


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda sound: sound, "ok Sound"),
        (lambda sound: sound * 0, "FAULT Sound there is no sound at all Unmute"),
        (lambda sound: (sound * 1000).clip(-1, 1), "FAULT Sound the sound is clipped"),
        (microphone_faults.hiss, "own hiss"),
        (microphone_faults.hum, "mains hum"),
        (microphone_faults.unplugged, "one channel is dead"),
        (microphone_faults.one_on_both, "both channels are one microphone"),
        (lambda sound: microphone_faults.dropping_out(sound, 0.1, 0.08), "dropping out"),
    ],
)
def test_the_faults_of_microphones_are_named(check_here, tmp_path, spoil, words):
    soundfile.write(tmp_path / "a.wav", spoil(Scene(8).sound()), RATE_HZ)
    assert words in check_here("audio", tmp_path / "a.wav", fails=not words.startswith("ok"))


def test_a_logs_times_are_read_in_the_railways_zone_and_a_wrong_one_shows(check_here, tmp_path):
    in_tokyo = datetime.fromtimestamp(time.time() + 9 * 3600 - 600, UTC)
    (log := tmp_path / "log.csv").write_text(f"{HEADER}{in_tokyo:%F %T},A,encoder,raised\n")
    assert "10 min behind the present" in check_here("alarms", log)
    assert "9 h ahead of the present" in check_here("alarms", log, "--zone=UTC", fails=True)


def test_a_feed_gives_what_it_holds_and_fails_when_it_is_frozen(server):
    feed = FeedMessage(
        header={"gtfs_realtime_version": "2.0", "timestamp": int(time.time()) - 7300}
    )
    feed.entity.add(id="1", trip_update={"trip": {"trip_id": "T1"}})
    with feed_server(trips=feed.SerializeToString()) as feeds:
        said = check("gtfs-rt", f"http://127.0.0.1:{feeds.port}/trips", "--seconds=1", fails=True)
    assert "Answer 1 trip update FAULT Age its own time is 2 h behind" in said


@pytest.mark.parametrize(
    ("ahead_s", "words"),
    [(600, "box is 10 min behind the server"), (-1.7e9, "the server shows 19")],
)
def test_clocks_that_disagree_are_a_fault(check_here, server, ahead_s, words):
    server.ahead_s = ahead_s
    assert words in check_here(fails=True)


def test_a_released_server_has_no_time_to_compare(check_here, server):
    server.is_released = True
    said = check_here()
    assert "no server's time to compare" in said
    assert "ok Clock" not in said


def test_each_way_of_missing_the_server_has_its_own_words(check_here, server, monkeypatch):
    def said_of(url):
        return check_here("--server", url, fails=True)

    assert "Connection refused" in said_of(f"http://127.0.0.1:{free_port()}")
    assert "Write it as https://HOST" in said_of("ftp://127.0.0.1")
    with feed_server() as other:
        assert "not as Railweb does" in said_of(f"http://127.0.0.1:{other.port}")
    with listening(lambda h: h.request.recv(4096) and h.wfile.write(BAD_GATEWAY)) as other:
        assert "Start Railweb behind its proxy" in said_of(f"http://127.0.0.1:{other.port}")
    with listening(lambda handler: handler.wfile.write(b"HTTP/1.0 400 Bad\r\n\r\n")) as plain:
        assert "FAULT Link" in said_of(f"https://127.0.0.1:{plain.port}")
    monkeypatch.setattr("railweb.agent.check.server.ANSWER_S", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        assert "no answer in" in said_of(f"127.0.0.1:{mute.getsockname()[1]}")


def test_a_word_that_is_no_source_lists_them(railweb):
    assert "gnss" in railweb("agent", "check", "/dev/ttyACM0", fails=True).stderr
