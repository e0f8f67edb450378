"""LVX, LVX2 and captures: their clocks, their sensors, and damage to them."""

import contextlib
import gzip
import json
import struct
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.errors import InputError
from detectors.markers.cloud import Cloud, Sensor
from railweb.formats.clouds.livox import read_packet
from railweb.formats.clouds.livox.playback import Playback
from railweb.formats.clouds.recording import Recording, read_clouds
from railweb.formats.dialect import Dialect
from railweb.formats.files import HeldFile
from tests.support import clouds
from tests.support.clouds import ethernet, ip, pcap_bytes, pcapng_bytes
from tests.support.damage import DAMAGE, damaged, little_memory
from tests.support.places import ROOT

CASES = ROOT / "tests/cases/sensors"
CLOUD = Cloud(
    5 + np.arange(960) / 240_000,
    np.random.default_rng(0).uniform(1, 9, (960, 3)).round(3),
    np.arange(960.0) % 200 + 1,
)
OTHER = Cloud(CLOUD.time_s + 70, CLOUD.xyz_m + 1, CLOUD.intensity)
SDK1, SDK2 = list(clouds.packets(CLOUD)), list(clouds.sdk2_packets(CLOUD))
BODY = next(clouds.bodies(CLOUD))[0]
FILES = {
    "lvx": clouds.lvx_bytes(CLOUD),
    "lvx2": clouds.lvx2_bytes(CLOUD),
    "pcap": pcap_bytes(map(ethernet, SDK1)),
    "pcapng": pcapng_bytes(map(ethernet, SDK2)),
}


def read(content, sensor=None):
    return Cloud.joined(list(read_clouds(HeldFile("f", content), Dialect(), Playback(sensor))))


def assert_is(cloud, written):
    assert cloud.xyz_m == pytest.approx(written.xyz_m, abs=1e-5)
    assert cloud.time_s == pytest.approx(written.time_s, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "cut", "patterns"),
    [
        ("pps.lvx", 0, [17, 30, 44]),
        ("pps.lvx", 500, [17, 30, 44]),
        ("pass.lvx2", 0, [17]),
        ("pass.pcap", 0, [17]),
    ],
)
def test_the_cases_are_read(railweb, tmp_path, name, cut, patterns):
    content = gzip.decompress((CASES / f"{name}.gz").read_bytes())
    (tmp_path / name).write_bytes(content[: len(content) - cut])
    lines = railweb("markers", "read", tmp_path / name, "--speed-kmh", 80).stdout.splitlines()
    assert [json.loads(line)["id"] for line in lines] == patterns


def test_a_compressed_pcd_may_hold_its_points_plain():
    cloud = read((CASES / "stored-plain.pcd").read_bytes())
    assert [*cloud.xyz_m[0], *cloud.intensity] == pytest.approx([8.1, 0.13, -0.07, 201])


def utc(time_s):
    at = datetime.fromtimestamp(time_s, UTC)
    within_us = (at.minute * 60 + at.second) * 10**6 + at.microsecond
    form = struct.pack("<4BI", at.year - 2000, at.month, at.day, at.hour, within_us)
    return int.from_bytes(form, "little")


NEW_YEAR_S = datetime(2027, 1, 1, tzinfo=UTC).timestamp()
# From true seconds, to a timestamp and its type.
CLOCKS = {
    "none": lambda s: (round(s * 1e9), 0),
    "ptp": lambda s: (round((NEW_YEAR_S + s) * 1e9), 1),
    "utc over new year": lambda s: (utc(NEW_YEAR_S - 1 + s), 3),
    "pps": lambda s: (round((s + 0.3) * 1e9) % 10**9, 4),
    "pps that misses a pulse": lambda s: (round(s * 1e9) % (2 * 10**9), 4),
    "ptp is gained": lambda s: CLOCKS["ptp" if s > 1 else "none"](s),
    "gps is lost": lambda s: CLOCKS["pps" if s > 1 else "utc over new year"](s),
    "ptp steps back": lambda s: CLOCKS["ptp"](s - 37 * (s > 1)),
    "ptp is claimed before it is had": lambda s: (CLOCKS["ptp" if s > 1 else "none"](s)[0], 1),
}


def stamped(clock, times_s):
    return [clouds.packet(BODY, stamp, 2, kind) for stamp, kind in map(CLOCKS[clock], times_s)]


@pytest.mark.parametrize("clock", CLOCKS)
def test_time_runs_on_under_every_clock(clock):
    times_s = np.arange(0, 2.5, 0.01)
    starts_s = read(clouds.lvx_of(stamped(clock, times_s))).time_s[::96]
    assert starts_s - starts_s[0] == pytest.approx(times_s, abs=1e-5)


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_capture_s_own_times_measure_a_gap(clock):
    times_s = np.array([0, 0.01, 0.02, 7.4, 7.41])
    content = pcap_bytes(map(ethernet, stamped(clock, times_s)), times_s=1.8e9 + times_s)
    starts_s = read(content).time_s[::96]
    assert starts_s - starts_s[0] == pytest.approx(times_s, abs=1e-5)


def test_packets_that_were_swapped_keep_their_times():
    assert_is(
        (cloud := read(clouds.lvx_of([SDK1[1], SDK1[0], *SDK1[2:]])))[np.argsort(cloud.time_s)],
        CLOUD,
    )


@pytest.mark.parametrize(
    ("content", "first_s"),
    [
        (clouds.lvx_of(stamped("utc over new year", [0.5])), NEW_YEAR_S - 0.5),
        (pcap_bytes([ethernet(SDK1[0])], times_s=[1.7e9]), 1.7e9),
        (pcap_bytes([ethernet(SDK1[0])], times_s=[1.7e9 + 0.5], per_s=10**9), 1.7e9 + 0.5),
        (pcapng_bytes([ethernet(SDK2[0])], times_s=[1.7e9]), 1.7e9),
    ],
    ids=["gps", "pcap", "nanoseconds", "pcapng"],
)
def test_a_file_that_holds_its_date_gives_it(content, first_s):
    with contextlib.closing(Recording(HeldFile("f", content), Dialect(), Sensor())) as recording:
        assert recording.zero_s + read(content).time_s[0] == pytest.approx(first_s, abs=1e-3)


LINKS = {
    "ethernet": (1, ethernet),
    "two vlans": (1, lambda p: bytes(12) + b"\x88\xa8\0\1\x81\0\0\2\x08\0" + ip(p) + b"FCS!"),
    "cooked": (113, lambda p: bytes(14) + b"\x08\0" + ip(p)),
    "cooked 2": (276, lambda p: b"\x08\0" + bytes(18) + ip(p)),
    "bare": (101, ip),
    "bsd loopback": (0, lambda p: b"\2\0\0\0" + ip(p)),
}


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("write", "order"), [(pcap_bytes, ">"), (pcapng_bytes, "<")])
@pytest.mark.parametrize("packets", [SDK1, SDK2], ids=["sdk1", "sdk2"])
def test_points_are_picked_out_of_other_traffic(link, write, order, packets):
    kind, frame = LINKS[link]
    imus = clouds.packet(bytes(24), data_type=6), clouds.sdk2_packet(bytes(24), 0, 0, count=1)
    others = [frame(payload) for payload in (*imus, b"\xaa\1\x0f", b"", b"\5" * 1362)]
    others += [bytes(12) + b"\x08\6" + bytes(28), ethernet(packets[0], "10.0.0.1", 6), b"\1"]
    # Each is there twice, as it crossed two interfaces.
    frames = [f for packet in packets for f in (*others, frame(packet), frame(packet))]
    assert_is(read(write(frames, kind, order)), CLOUD)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pcap_bytes(map(ethernet, SDK1), snap=96), "54 of a packet's 1362 bytes.*tcpdump -s 0"),
        (pcap_bytes(map(ethernet, SDK2), snap=256), "tcpdump -s 0"),
        (pcap_bytes([ethernet(bytes(1206))]), "no Livox point packets"),
        (pcap_bytes([b"radio"], link=127), "link type 127"),
        (FILES["lvx"][:17] + b"\0" + FILES["lvx"][18:], "LVX 1.0 cannot be read"),
    ],
    ids=["snap 96", "snap 256", "another maker", "wifi", "lvx 1.0"],
)
def test_a_file_with_nothing_to_read_says_why(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_packet_with_a_wrong_checksum_is_passed_over(caplog):
    spoilt = SDK2[0][:99] + b"\xff" + SDK2[0][100:]
    assert_is(read(pcap_bytes(map(ethernet, [spoilt, *SDK2[1:]]))), CLOUD[96:])
    assert "1 packet(s) passed over; the last: a packet's checksum is wrong" in caplog.text


def test_a_recorded_fault_is_told(caplog):
    read(clouds.lvx_of([clouds.packet(BODY, status=1 << 6)]))
    assert "window is dirty or blocked, so markers may be missed" in caplog.text


TWO = [(CLOUD, "192.168.1.100"), (OTHER, "192.168.1.101")]
SEVERAL = {
    "serial1": clouds.lvx_of(SDK1, list(clouds.packets(OTHER))),
    "2": clouds.lvx2_bytes(CLOUD, OTHER),
    "192.168.1.101": pcap_bytes(ethernet(p, at) for one, at in TWO for p in clouds.packets(one)),
}


@pytest.mark.parametrize("second", SEVERAL)
def test_one_of_several_sensors_must_be_chosen(second):
    assert_is(read(SEVERAL[second], second), OTHER)
    with pytest.raises(InputError, match=f"(?i)2 sensors; choose one with --sensor: .*{second}"):
        read(SEVERAL[second])
    with pytest.raises(InputError, match="no sensor 'left'"):
        read(SEVERAL[second], "left")


def test_the_flag_chooses_a_sensor(railweb, tmp_path):
    (path := tmp_path / "two.lvx2").write_bytes(SEVERAL["2"])
    assert "--sensor" in railweb("markers", "read", path, "--speed-kmh", 9, fails=True).stderr
    said = railweb("markers", "read", path, "--speed-kmh", 9, "--sensor", "192.168.1.101").stderr
    assert "no pattern was read" in said


@pytest.mark.parametrize(
    ("data_type", "point"),
    [
        (1, lambda tag: struct.pack("<3i2B", 0, 5000, 0, 200, tag)),
        (2, lambda tag: struct.pack("<3h2B", 0, 500, 0, 200, tag)),
        (3, lambda tag: struct.pack("<I2H2B", 5000, 9000, 9000, 200, tag)),
    ],
)
def test_an_sdk2_packet_gives_the_points_that_the_sensor_has_faith_in(data_type, point):
    points = b"".join(map(point, [0b10, 0, 0b1000, 0b10_0000, 0b01_0101]))
    cloud = read_packet(clouds.sdk2_packet(points, 2 * 10**9, data_type, count=5))
    assert cloud.xyz_m == pytest.approx(np.array([[0, 5, 0]] * 2), abs=1e-6)
    assert cloud.time_s - 2 == pytest.approx([5e-6, 20e-6])


@given(st.integers(0, 4), st.integers(0, 2**64 - 1), st.integers(1, 4), st.binary(max_size=56))
def test_any_sdk2_packet_gives_finite_points_or_a_value_error(data_type, stamp, count, points):
    with contextlib.suppress(ValueError):
        cloud = read_packet(clouds.sdk2_packet(points, stamp, data_type, count=count))
        assert np.isfinite([cloud.time_s, *cloud.xyz_m.T]).all()


@pytest.mark.parametrize(
    ("name", "at", "layout"),
    [("lvx", 96, "<Q"), ("lvx2", 100, "<Q"), ("lvx2", 134, "<I"), ("pcap", 32, "<I")]
    + [("pcapng", at, "<I") for at in (4, 32)],
)
@pytest.mark.parametrize("size", [1, 2**31, 2**32 - 4])
def test_a_wild_size_is_refused(name, at, layout, size):
    content = bytearray(FILES[name])
    struct.pack_into(layout, content, at, size)
    with little_memory(), pytest.raises(InputError, match=r"^f, byte \d+: "):
        read(bytes(content))


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=120)
@given(DAMAGE, st.sampled_from([0, 150]))
def test_damage_gives_finite_points_or_a_message(name, damage, within):
    head = within or len(FILES[name])  # most that can go wrong is at the top
    try:
        cloud = read(damaged(FILES[name][:head], damage) + FILES[name][head:])
    except InputError as error:
        message = str(error)
    else:
        message = "f"
        assert np.isfinite([cloud.time_s, *cloud.xyz_m.T]).all()
    assert message.startswith("f")
