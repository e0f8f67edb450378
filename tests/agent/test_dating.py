"""Frames from a box whose clock is wrong, or whose server's is."""

import itertools
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import closing
from datetime import UTC, date, datetime, timedelta

import msgspec
import pytest

from detectors.gnss import timescale
from railweb.agent import clock as clocks
from railweb.agent import dating
from railweb.agent import spool as spooling
from railweb.agent.clock import Clock
from railweb.agent.dating import Dater
from railweb.agent.follow import alarm_blocks
from railweb.agent.log_times import traced
from railweb.agent.sensors import Watch
from railweb.agent.spool import Spool, Stream
from railweb.agent.spool.records import Entry, Origin
from railweb.formats.alarm_log import Monitor
from railweb.formats.dialect import Dialect
from railweb.protocol.base import Frame
from railweb.protocol.delays import StopEvent
from railweb.protocol.positions import Gnss, Signal
from tests.agent.box import HEADER, Box, Server, body_of, fix
from tests.support.clocks import DAY_S, HOUR_S, YEAR_S
from tests.support.waiting import eventually

BOOTED_S = 1.8e9
UNSET_S = -BOOTED_S  # a clock that is so far ahead booted in 1970


class Machine:
    """A box in this process, whose clock is `ahead_s` of the truth."""

    def __init__(self, monkeypatch, path):
        self.path, self.up_s, self.booted_s, self.ahead_s, self.boot = path, 100.0, BOOTED_S, 0, "1"
        monkeypatch.setattr(clocks, "uptime_s", lambda: self.up_s)
        monkeypatch.setattr(clocks.time, "time", lambda: self.now_s + self.ahead_s)
        for module in (spooling, dating):
            monkeypatch.setattr(module, "boot_id", lambda: self.boot)

    @property
    def now_s(self):
        return self.booted_s + self.up_s

    def start(self, ahead_s=0):
        self.ahead_s, self.spool = ahead_s, Spool(self.path)
        self.clock = Clock(self.spool.true_base_s(self.boot))
        self.spool.own_stream()

    def reboot(self, off_s, ahead_s=0):
        self.spool.close()
        self.booted_s, self.up_s, self.boot = self.now_s + off_s, 100.0, self.boot + "1"
        self.start(ahead_s if ahead_s != UNSET_S else -self.booted_s)

    def hear(self, server_ahead_s=0, round_trip_s=0.2):
        self.up_s += 5
        self.clock.learn(self.now_s + server_ahead_s, self.up_s - round_trip_s, self.up_s)
        self.spool.learn(self.clock.true_base_s)
        return self.clock.correction_s()

    def measure(self, origin=Origin.BOX, time_s=None, frame=None):
        """Returns the true time."""
        self.up_s += 10
        frame = frame or fix(0, time.time() if time_s is None else time_s)
        self.spool.keep([Entry(body_of(frame), time.time(), self.clock.base_s(), origin)], False)
        return self.now_s

    def sent(self):
        frames = Dater(self.spool, self.clock).dated(self.spool.entries(Stream("", 0), 0, 99))
        return msgspec.msgpack.decode(msgspec.msgpack.encode(frames))

    def times_s(self):
        return [frame["time"].timestamp() for frame in self.sent()]


@pytest.fixture
def machine(monkeypatch, tmp_path):
    yield (made := Machine(monkeypatch, tmp_path / "spool"))
    made.spool.close()


def about(times_s, within_s=0.2):
    return pytest.approx(times_s, abs=within_s)


@pytest.mark.parametrize("ahead_s", [UNSET_S, -DAY_S, -5, 5, HOUR_S, 2 * YEAR_S])
def test_only_what_the_boxs_clock_gave_is_corrected(machine, ahead_s):
    machine.start(ahead_s)
    times_s = [machine.measure(), machine.measure(Origin.LIKELY_BOX)]
    times_s.append(machine.measure(Origin.ELSEWHERE, machine.now_s + 10))  # a satellite's
    machine.measure(Origin.ELSEWHERE, history_s := BOOTED_S - DAY_S + 140)
    assert machine.hear() == about(-ahead_s)
    assert machine.times_s() == about([*times_s, history_s])


def test_clocks_that_agree_change_nothing(machine):
    machine.start(1.7)
    time_s = machine.measure()
    assert (machine.hear(), machine.times_s()) == (0, [time_s + 1.7])


@pytest.mark.parametrize("step_s", [-HOUR_S, HOUR_S, UNSET_S])
def test_a_clock_that_was_right_before_its_step_is_preferred_to_the_servers(machine, step_s):
    machine.start()
    times_s = [machine.measure()]
    machine.ahead_s = step_s
    times_s.append(machine.measure())
    assert (machine.hear(0.9), machine.times_s()) == (-step_s, times_s)


def test_a_time_that_was_read_just_before_a_step_keeps_its_clock(machine):
    machine.start()
    read_s, machine.ahead_s = time.time(), 60
    assert machine.clock.base_of(read_s) == BOOTED_S == machine.clock.base_of(time.time()) - 60


def test_with_a_slow_server_even_satellites_times_are_put_on_its_clock(machine):
    machine.start()
    times_s = [machine.measure(origin) - 600 for origin in (Origin.ELSEWHERE, Origin.BOX_DATE)]
    machine.hear(-600)
    assert machine.times_s() == about(times_s)
    assert machine.hear() == 0


def test_a_server_that_leaps_forward_is_not_followed_but_one_that_drifts_is(machine):
    machine.start()
    assert [machine.hear(s) for s in (0, 2 * YEAR_S, 2 * YEAR_S, 30, 0)] == [0] * 5
    machine.spool.close()
    machine.start()
    assert machine.hear(2 * YEAR_S) == 0
    assert [machine.hear(s / 2) for s in range(12)][-1] == about(5.5, 0.7)


def test_an_answer_that_was_held_up_moves_nothing(machine):
    machine.start(-5)
    assert machine.hear() == machine.hear(-6, round_trip_s=8) == about(5)


def test_frames_of_earlier_boots_are_dated_as_well_as_can_be(machine):
    machine.start(UNSET_S)
    machine.hear()
    learnt_s = machine.measure()
    machine.reboot(off_s=500, ahead_s=-DAY_S)
    plausible_s = machine.measure() - DAY_S
    machine.reboot(off_s=500, ahead_s=UNSET_S)
    set_later_s = [machine.measure()]
    machine.ahead_s = 0
    set_later_s.append(machine.measure())
    unknown_s = []
    for off_after_s in (70 + 30, 30):
        machine.reboot(off_s=70, ahead_s=UNSET_S)
        unknown_s += [machine.measure() + off_after_s, machine.measure() + off_after_s]
    machine.reboot(off_s=30, ahead_s=UNSET_S)
    machine.hear()
    assert machine.times_s() == about([learnt_s, plausible_s, *set_later_s, *unknown_s])


def test_with_no_time_from_the_server_a_clock_that_is_set_dates_its_frames_of_1970(machine):
    machine.start(UNSET_S)
    time_s = machine.measure()
    machine.ahead_s = 0
    assert machine.times_s() == about([time_s])


def test_the_times_inside_a_replayed_call_move_with_it(machine):
    machine.start(-DAY_S)
    then = datetime.fromtimestamp(time.time(), UTC)
    machine.measure(
        frame=Frame("a", then, StopEvent(then.date(), "t", 1, "s", actual_arrival=then))
    )
    machine.hear(round_trip_s=0)
    (frame,) = machine.sent()
    assert frame["data"]["actual_arrival"] == frame["time"] == then + timedelta(days=1)
    assert date.fromisoformat(frame["data"]["service_date"]) == frame["time"].date()


def test_observations_that_took_their_week_from_1970_get_the_true_one(machine):
    machine.start(UNSET_S)
    gps_s = timescale.from_unix(machine.now_s + 10)
    taken_s = timescale.nearest(gps_s % timescale.WEEK_S, timescale.from_unix(time.time()))
    taken = datetime.fromtimestamp(timescale.to_unix(taken_s), UTC)
    epoch = Gnss.at(taken_s, [Signal("G01", 2e7)])
    time_s = machine.measure(Origin.BOX_DATE, frame=Frame("base", taken, epoch))
    machine.hear()
    assert machine.times_s() == [time_s]
    assert msgspec.convert(machine.sent()[0]["data"], Gnss).gps_s == gps_s


def alarms_at(server):
    """Each device's distinct times, which is how many alarms the server takes it to have."""
    times_s = {}
    for frame in server.frames:
        times_s.setdefault(frame["data"]["device"], set()).add(frame["time"].timestamp())
    return {device: sorted(times) for device, times in times_s.items()}


def test_each_row_of_a_log_keeps_one_time_through_every_start(tmp_path):
    server = Server()
    box, history_s = Box(tmp_path, server.url), round(time.time()) - 5 * DAY_S
    box.write("long-ago", 500)
    box.write("history", history_s)
    box.clock.set_to_1970()
    true_s = {"long-ago": history_s, "history": history_s, "before": box.write("before")}
    with box.following():
        eventually(lambda: "no link" in box.said())
        true_s["offline"] = box.write("offline")
        time.sleep(1)
    with server:
        for device, ahead_s, server_ahead_s in ("slow", -DAY_S, 0), ("right", 0, 0), ("s", 0, -600):
            box.clock.set(ahead_s)
            server.ahead_s, count = server_ahead_s, len(server.frames)
            with box.following():
                eventually(lambda count=count: len(server.frames) >= count + len(true_s))
                true_s[device] = box.write(device)  # the last is left, or it would pass the others
                eventually(lambda device=device: device in alarms_at(server))
    assert alarms_at(server) == {device: about([s], 1) for device, s in true_s.items()}


def test_rows_of_1970_are_put_just_before_whatever_follows_them(tmp_path):
    times = ["2026-01-05T09:18", "1970-01-01T02:01", "1970-01-01T02:03", "2026-01-05T09:32"]
    rows = [f"{at}+02:00,{n},s,raised\n" for n, at in enumerate([*times, times[1]])]
    (log := tmp_path / "log.csv").write_text(HEADER + "".join(rows))
    read = itertools.islice(traced(alarm_blocks(log, Dialect(), Monitor(), Watch())), 5)
    *history, last = (at for _, at, _, _ in read)
    assert [f"{at:%H:%M:%S}" for at in history] == ["07:18:00", "07:29:59", "07:31:59", "07:32:00"]
    assert last.timestamp() == about(time.time(), 30)


def test_a_receiver_that_gives_no_date_on_a_box_in_1970(tmp_path):
    server = Server()
    (box := Box(tmp_path, server.url)).clock.set_to_1970()
    with socket.create_server(("127.0.0.1", 0)) as listening:
        address = f"tcp://127.0.0.1:{listening.getsockname()[1]}"
        with box.agent("gnss", address), closing(listening.accept()[0]) as receiver:
            times_s = [round(time.time()) + n for n in range(-9, 0)]

            def give(times_s):
                for at in (datetime.fromtimestamp(time_s, UTC) for time_s in times_s):
                    gga = f"$GPGGA,{at:%H%M%S}.00,3500.0,N,13900.0,E,1,08,0.9,5.0,M,40.0,M,,\r\n"
                    receiver.sendall(gga.encode())

            give(times_s[:4])
            eventually(lambda: "no link" in box.said())
            with server:
                eventually(lambda: len(server.frames) == 4)
                give(times_s[4:])
                eventually(lambda: len(server.frames) == 9)
    assert [frame["time"].timestamp() for frame in server.frames] == times_s


def test_a_replay_keeps_its_pace_and_its_spacing_through_a_step(tmp_path):
    with Server() as server:
        box = Box(tmp_path, server.url)
        for n in range(4):
            box.write(f"device-{n}", 1.7e9 + n)
        box.clock.set(-DAY_S)
        with box.agent("alarms", box.log) as agent:
            eventually(lambda: server.frames)
            box.clock.set(-2 * DAY_S)
            assert agent.wait(30) == 0
    times_s = [frame["time"].timestamp() for frame in server.frames]
    assert times_s == about([times_s[0] + n for n in range(4)], 0.6)
    assert times_s[-1] == about(time.time(), 20)


@pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl to make a certificate")
def test_a_box_in_1970_spools_until_the_servers_certificate_is_valid(tmp_path):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext"
    command = [*make.split(), "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    with Server(tls=tls) as server:
        (box := Box(tmp_path, server.url)).clock.set_to_1970()
        box.env["SSL_CERT_FILE"], time_s = str(tmp_path / "cert"), box.write("A")
        with box.following():
            eventually(lambda: "is this box's clock right?" in box.said())
            eventually(lambda: any(b"encoder" in p.read_bytes() for p in box.data.glob("spools/*")))
            box.clock.set(0)
            assert eventually(lambda: alarms_at(server)) == {"A": about([time_s])}


def test_no_row_is_put_on_a_slow_servers_clock_if_it_would_pass_an_earlier_one(machine):
    machine.start()
    for age_s in (ages_s := (1500, 610, 590, 300, 0)):
        body, base_s = body_of(fix(0, time.time() - age_s)), machine.clock.base_s()
        machine.spool.keep([Entry(body, time.time(), base_s, Origin.LIKELY_BOX, -age_s)], True)
    machine.hear(-600)
    times_s = machine.times_s()
    assert times_s == machine.times_s() == about([time.time() - 5 - s for s in ages_s])


@pytest.mark.parametrize("year", [1970, 2016])
def test_frames_wait_while_the_servers_clock_has_not_been_set(tmp_path, year):
    with Server() as server, (box := Box(tmp_path, server.url)).following():
        server.ahead_s = datetime(year, 1, 2, tzinfo=UTC).timestamp() - time.time()
        box.write("A", time_s := round(time.time()))
        eventually(lambda: [beat.spool_frames for beat in server.beats[-3:]] == [1] * 3)
        assert server.frames == []
        server.ahead_s = 0
        assert eventually(lambda: alarms_at(server)) == {"A": [time_s]}
