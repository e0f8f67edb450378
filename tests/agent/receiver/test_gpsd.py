"""Debian's gpsd, with receivers on pseudo-terminals."""

import itertools
import json
import time
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railweb.agent.ports import lasting
from railweb.agent.receiver import gpsd
from railweb.agent.receiver.listening import Listener
from railweb.agent.sensors import Watch
from railweb.protocol.positions import Fix, epochs_of
from tests.support.damage import DAMAGE, damaged, little_memory
from tests.support.receivers import nmea, rawx
from tests.support.receiving.casters import Caster, msm4
from tests.support.receiving.gpsd import RealGpsd, needs_gpsd, sirf
from tests.support.receiving.listening import listening
from tests.support.receiving.wires import Wire, one_by_one
from tests.support.runs import Run
from tests.support.waiting import eventually


def at(lat_deg, protocol=nmea):
    times_s = itertools.count(round(time.time()))
    return Wire(None, lambda: protocol(next(times_s), lat_deg, 11))


def places(frames):
    return {round(frame.data.lat_deg, 3) for frame in frames if isinstance(frame.data, Fix)}


@needs_gpsd
def test_gpsd_is_known_by_its_greeting_and_followed_through_a_restart(monkeypatch):
    monkeypatch.setattr(lasting, "RETRY_S", 0.1)
    with (
        at(48) as wire,
        RealGpsd(wire) as daemon,
        listening("gnss", daemon.url.replace("gpsd", "tcp")) as (watch, frames),
    ):
        eventually(lambda: len(frames) > 5)
        daemon.__exit__()
        eventually(lambda: "nothing listens on that port" in watch.state()[1])
        before = len(frames)
        daemon.__enter__()
        eventually(lambda: len(frames) > before + 5)
    assert places(frames) == {48}
    assert len({frame.time for frame in frames}) == len(frames)
    assert wire.name in watch.found["gpsd"]


@needs_gpsd
def test_raw_observations_pass_through_gpsd_unchanged():
    epochs = epochs_of(Run.usual(200).observed())
    with (
        Wire(None, one_by_one(map(rawx, epochs))) as wire,
        RealGpsd(wire) as daemon,
        listening("gnss", daemon.url, "--send=raw") as (_, frames),
    ):
        last = eventually(lambda: frames[5:])[0].data
    [sent] = (epoch for epoch in epochs if epoch.gps_s == last.gps_s)
    assert [s.pseudorange_m for s in last.signals] == [s.pseudorange_m for s in sent.signals]


@needs_gpsd
def test_a_protocol_that_only_gpsd_reads_gives_fixes():
    with (
        at(48, sirf) as wire,
        RealGpsd(wire) as daemon,
        listening("gnss", daemon.url) as (watch, frames),
    ):
        eventually(lambda: len(frames) > 5)
    assert places(frames) == {48}
    assert abs(frames[0].time.timestamp() - time.time()) < 1000
    assert watch.state()[0] == "working"


@needs_gpsd
def test_two_devices_are_never_one_train():
    with at(48) as one, at(49) as other, RealGpsd(one, other) as daemon:
        with listening("gnss", daemon.url) as (watch, frames):
            eventually(lambda: len(frames) > 15)
        assert places(frames) in ({48}, {49})
        assert "several devices" in watch.notices.standing()[0]
        with listening("gnss", daemon.url + other.name) as (watch, frames):
            eventually(lambda: len(frames) > 15)
        assert places(frames) == {49}
        assert "several devices" not in str(watch.notices.standing())
        with listening("gnss", f"{daemon.url}/dev/ttyNONE") as (watch, frames):
            assert other.name in eventually(lambda: watch.state()[1])
        assert not frames


@needs_gpsd
def test_corrections_reach_a_receiver_through_gpsd(any_age):
    stream = b"".join(map(msm4, epochs_of(Run.usual(100).observed())))
    with (
        at(48) as wire,
        RealGpsd(wire) as daemon,
        Caster(needs_gga=True) as caster,
        listening("gnss", daemon.url, "--ntrip", caster.url) as (watch, frames),
    ):
        eventually(lambda: caster.streams and len(frames) > 40)  # gpsd has done probing
        caster.send(stream)
        eventually(lambda: stream in wire.heard)
        eventually(lambda: "passed to the receiver" in watch.found.get("Corrections", ""))


def said(kind, **fields):
    return json.dumps({"class": kind, **fields}, separators=(",", ":")).encode() + b"\r\n"


def devices(*paths):
    return said("DEVICES", devices=[{"class": "DEVICE", "path": path} for path in paths])


def report(device, second=0, **fields):
    usual = {"mode": 3, "time": f"2026-01-05T08:00:{second:02}.000Z", "lat": 48.0, "lon": 11.0}
    return said("TPV", device=device, **usual | fields)


def played(*chunks):
    """What is measured, what gpsd is asked, and the watch."""
    asked, watch = [], Watch(60)
    port = SimpleNamespace(name="gpsd://127.0.0.1", watch=watch, openings=1, write=asked.append)
    port.chunks, listener = lambda: iter([said("VERSION"), *chunks]), Listener(watch)
    measured = [data for piece in gpsd.Gpsd(port).pieces() for _, data in listener.take(piece)]
    return measured, b"".join(asked), watch


def test_with_no_device_yet_it_says_so_and_waits_for_one():
    assert played(devices("/dev/pps0"))[2].state() == ("silent", "gpsd has no receiver")
    measured, asked, watch = played(devices(), devices("/dev/pps0", "/a"), report("/a"))
    assert (len(measured), watch.state()[0], watch.doubts) == (1, "working", {})
    assert b'"raw":2,"device":"/a"' in asked


def test_a_replugged_receiver_is_followed_and_its_neighbour_is_not():
    both = devices("/a", "/b"), report("/a"), report("/a", 1), report("/b", 2, lat=49.0)
    alone = devices("/b"), report("/b", 3, lat=49.0), report("/b", 4, lat=49.0)
    measured, asked, _ = played(*both, *alone, devices("/b", "/c"), report("/c", 5, lat=47.0))
    assert [fix.lat_deg for fix in measured] == [48, 47]
    assert b'"/b"' not in asked


@pytest.mark.parametrize(
    ("fields", "fix"),
    [
        ({"status": 3, "eph": 0.04}, Fix(48, 11, accuracy_m=0.02, solution="rtk_fixed")),
        ({"status": 5, "speed": 3}, Fix(48, 11, 3, estimated=True)),
        ({"status": 8}, None),
        ({"mode": 1}, None),
        ({"lat": 91.0}, None),
    ],
)
def test_a_report_is_taken_for_what_it_says_it_is(fields, fix):
    measured, *_ = played(devices("/a"), report("/a", **fields), report("/a", **fields))
    assert [data for data in measured if isinstance(data, Fix)] == [fix] * bool(fix)


@given(DAMAGE, st.integers(1, 300))
def test_damage_is_passed_over_however_it_is_cut(damage, size):
    spoilt = damaged(devices("/a") + report("/a", eph=3.0, altHAE=5.0, speed=1.0), damage)
    whole = b"".join([devices("/a"), spoilt, b"\n", devices("/a"), report("/a", 59, lat=1.0)])
    measured, *_ = played(*(whole[at : at + size] for at in range(0, len(whole), size)))
    assert measured[-1] == Fix(1, 11)


def test_an_endless_line_is_not_kept():
    splitter = gpsd.Splitter()
    with little_memory():
        for chunk in itertools.chain([b'{"class":"TPV",'], itertools.repeat(b"[" * 2**16, 2000)):
            assert all(isinstance(piece, bytes) for piece in splitter.feed(chunk))
