"""What an agent says of itself and its sensors, and how it keeps clear of its copies."""

import http.server
import shutil
import signal
import socket
import threading
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from detectors.errors import InputError
from railweb import __version__
from railweb.agent import follow
from railweb.agent.link import Link
from railweb.agent.polling import Poll
from railweb.agent.receiver.listening import Listener
from railweb.agent.running import run_agent
from railweb.agent.sensors import Sensors, Watch, Watched
from railweb.agent.sources.markers import listen, received
from railweb.agent.spool import Spool
from railweb.formats.alarm_log import Monitor
from railweb.formats.dialect import Dialect
from railweb.protocol.heartbeat import Sensor
from tests.agent.box import HEADER, Box, Server, body_of, fix
from tests.support.waiting import eventually


@pytest.fixture
def server():
    with Server() as running:
        yield running


def run(server, path, *sources):
    with closing(Spool(path)) as spool:
        run_agent(Link(server.url, "token", spool), sources)


@contextmanager
def running(server, path, before=(), after=()):
    """An agent whose source gives `before`, waits for the block to end, and gives `after`."""
    enough = threading.Event()

    def source():
        yield from before
        enough.wait()
        yield from after

    (agent := threading.Thread(target=run, args=[server, path, source()], daemon=True)).start()
    try:
        yield
    finally:
        enough.set()
        agent.join(30)
    assert not agent.is_alive()


def numbers(server):
    return [round(frame["data"]["lon_deg"] * 1000) for frame in server.frames]


def test_a_heartbeat_comes_first_and_the_last_says_that_it_ended(server, tmp_path):
    run(server, tmp_path / "spool", [fix(1)])
    first, *_, last = server.heard
    assert (first.version, first.ended, first.correction_s) == (__version__, False, 0)
    assert (last.ended, last.sensors, last.spool_frames) == (True, [Sensor("unit", "fix")], 0)


def test_an_agent_whose_source_fails_has_not_ended(server, tmp_path):
    def source():
        yield fix(1)
        raise InputError("unplugged")

    with pytest.raises(InputError):
        run(server, tmp_path / "spool", source())
    assert (numbers(server), {beat.ended for beat in server.beats}) == ([1], {False})


def test_heartbeats_go_on_while_a_full_window_waits(server, tmp_path):
    server.acks = False
    with running(server, tmp_path / "spool", map(fix, range(300))):
        eventually(lambda: [beat.spool_frames for beat in server.beats[-3:]] == [300] * 3)
        assert len(server.frames) == 256
        server.acks = True
        server.sockets[-1].close()
    assert numbers(server) == list(range(300))


def test_a_released_server_gets_no_heartbeat(tmp_path):
    with Server(is_released=True) as server:
        run(server, tmp_path / "spool", [fix(1)])
    assert (numbers(server), server.beats) == ([1], [])


def test_an_old_image_sends_what_it_held_first_and_nothing_twice(server, tmp_path):
    with closing(Spool(tmp_path / "card" / "spool")) as spool:
        spool.append(body_of(fix(n)) for n in range(5))
    shutil.copytree(tmp_path / "card", tmp_path / "image")
    run(server, tmp_path / "card" / "spool", map(fix, range(5, 50)))
    run(server, tmp_path / "image" / "spool", map(fix, range(50, 60)))
    assert numbers(server) == list(range(60))


@pytest.mark.parametrize("reconnects", [True, False])
def test_a_snapshot_of_a_running_agent_moves_to_a_new_stream(server, tmp_path, reconnects):
    with running(server, tmp_path / "spool", [fix(0)], map(fix, range(1, 9))):
        (stream,) = eventually(lambda: list(server.acked))
        eventually(lambda: server.beats[-1].sensors and not server.beats[-1].spool_frames)
        server.acked[stream] = 40  # what the original went on to send
        if reconnects:
            server.sockets[-1].close()
    assert numbers(server) == list(range(9))


def test_an_alarm_agent_is_known_before_its_first_alarm_and_is_missed_if_stopped(server, tmp_path):
    server.heartbeat_s = 60
    with (box := Box(tmp_path, server.url)).following() as agent:
        assert eventually(lambda: server.beats)[0].sensors == [Sensor("monitor", "alarm")]
        box.write("A")
        eventually(lambda: server.frames)
        box.add("noon,B,encoder,raised\n")
        eventually(lambda: server.states() == ["garbled"], patience_s=30)
        assert "noon" in server.beats[-1].sensors[0].detail
        box.clock.set(-3600)
        eventually(lambda: abs(server.beats[-1].correction_s - 3600) < 1, patience_s=30)
        agent.send_signal(signal.SIGTERM)
        assert agent.wait(30) == -signal.SIGTERM
    assert not any(beat.ended for beat in server.beats)


def test_a_replay_that_is_stopped_will_not_be_missed(server, tmp_path):
    box = Box(tmp_path, server.url)
    for time_s in 1.7e9, 1.7e9 + 900:
        box.write("A", time_s)
    with box.agent("alarms", box.log) as agent:
        eventually(lambda: server.frames)
        agent.send_signal(signal.SIGTERM)
        agent.wait(30)
    assert server.beats[-1].ended


def test_a_receiver_is_working_with_no_fix_and_garbled_at_the_wrong_speed(later):
    watch, states = Watch(15), []
    no_fix, spoilt = b"$GPGGA,,,,,,0,00,99.99,,,,,,*48\r\n", b"$GPGGA,,,,,,0,00,99.98,,,,,,*48\r\n"

    def chunks():
        for chunk in no_fix, b"\x80\xfe\x00x", b"", no_fix, spoilt:
            for _ in range(20):
                later(1)
                yield chunk
            states.append(watch.state()[0])

    listener = Listener(watch)
    for chunk in chunks():
        list(listener.take(chunk))
    assert states == ["working", "garbled", "silent", "working", "garbled"]


def test_a_lidar_is_silent_or_garbled(later):
    with listen("127.0.0.1", 0) as receiver, socket.socket(type=socket.SOCK_DGRAM) as sender:
        receiver.settimeout(0.05)
        clouds = received(receiver, watch := Watch(15))
        later(20)
        assert watch.state()[0] == "silent"
        sender.sendto(b"not a packet", receiver.getsockname())
        next(clouds)
        assert watch.state()[0] == "garbled"


def test_a_log_may_be_quiet_but_not_missing_or_unreadable(tmp_path, later):
    log, watch, row = tmp_path / "log.csv", Watch(), "2026-01-05T08:00Z,A,s,raised\n"
    log.write_text(HEADER + row)
    blocks = follow.alarm_blocks(log, Dialect(), Monitor(), watch, pause=lambda: later(4))

    def state_after(text="", wait_s=0):
        if text:
            with log.open("a") as file:
                file.write(text)
        later(wait_s)
        for _ in range(5):
            next(blocks)
        return watch.state()[0]

    assert state_after(wait_s=10**6) == "working"
    assert state_after("soon,A,s,raised\n") == "garbled"
    assert state_after(wait_s=follow.STRAY_ROW_S) == "working"
    assert state_after("soon,A,s,raised\n" * 2) == state_after(wait_s=10**6) == "garbled"
    assert state_after(row) == "working"
    log.unlink()
    assert state_after() == "silent"
    assert state_after(HEADER) == "working"


def test_a_feed_that_fails_twice_is_silent_or_garbled_until_it_answers():
    answers, watch, states = [b"1", None, None, b"x", b"1", b"2"], Watch(), []

    class Feed(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if (answer := answers.pop(0)) else 503)
            self.end_headers()
            self.wfile.write(answer or b"")

    with http.server.HTTPServer(("127.0.0.1", 0), Feed) as feed:
        threading.Thread(target=feed.serve_forever, daemon=True).start()
        poll = Poll(f"http://127.0.0.1:{feed.server_port}/?api_key=secret", 1, 5)
        polled = poll.answers(int, lambda _: states.append(watch.state()), watch)
        assert (next(polled), next(polled)) == (1, 2)
        feed.shutdown()
    assert [state for state, _ in states] == ["working", "working", "silent", "garbled", "working"]
    assert "secret" not in str(states)


def test_the_worst_of_one_sources_feeds_speaks_in_text_that_the_server_takes():
    feeds = [Watched([], "feed", "odpt") for _ in range(3)]
    feeds[1].watch.failed("silent", "a\nb\udc80" + "c" * 300)
    assert Sensors(feeds).now() == [Sensor("feed", "odpt", "silent", "a b?" + "c" * 196)]


def test_a_source_is_not_named_for_what_only_came_before_its_own_kind(monkeypatch):
    sensors, start_s = Sensors(), time.monotonic()

    def named_after(seconds, *sent):
        monkeypatch.setattr(time, "monotonic", lambda: start_s + seconds)
        for source, kind in sent:
            sensors.saw(SimpleNamespace(source=source, data=SimpleNamespace(kind=kind)))
        return [(sensor.source, sensor.kind) for sensor in sensors.now()]

    assert named_after(0, ("a", "ephemeris"), ("b", "odometer"), ("c", "odometer")) == []
    assert named_after(1, ("b", "fix")) == [("b", "fix")]
    assert named_after(600, ("a", "ephemeris")) == [("b", "fix"), ("c", "odometer")]
    assert named_after(601, ("a", "gnss"), ("a", "ephemeris"))[0] == ("a", "gnss")
