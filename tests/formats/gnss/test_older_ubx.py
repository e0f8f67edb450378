"""u-blox receivers from before NAV-PVT and RXM-RAWX."""

import struct

import pytest

from detectors.gnss.ephemerides import Ephemerides
from detectors.track import earth
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.framing import messages
from railweb.formats.gnss.recordings import read_recording
from railweb.formats.gnss.stream import Decoder
from railweb.protocol.positions import Fix, Gnss, epochs_of
from tests.support.receiver_messages import nav, older_raw, week_and_ms
from tests.support.receivers import nmea, ubx
from tests.support.runs import START_S, Run

WEEK = week_and_ms(START_S)[0]
UTC = {"year": 2026, "month": 1, "day": 5, "hour": 8}


def posllh(unix_s=START_S, accuracy_mm=2500):
    return nav("POSLLH", unix_s, lat=48.5, lon=-11.25, hAcc=accuracy_mm, vAcc=9000)


def status(fix_type, flags=0b1101, more=0, unix_s=START_S):
    return nav("STATUS", unix_s, gpsFix=fix_type, flags=bytes([flags]), flags2=bytes([more]))


def sol():
    x, y, z = (round(100 * metres) for metres in earth.ecef_m(48.5, -11.25, 500))
    place = {"ecefX": x, "ecefY": y, "ecefZ": z, "pAcc": 300, "ecefVX": 300, "ecefVY": 400}
    return nav("SOL", START_S, week=WEEK, gpsFix=3, flags=b"\x0d", numSV=7, **place)


def pvt(unix_s=START_S, valid=b"\7"):
    fix = {"fixType": 3, "flags": b"\1", "lat": 1.0, "lon": 2.0}
    return nav("PVT", unix_s, **UTC, second=int(unix_s - START_S), valid=valid, **fix)


def decoded(data):
    return list(Decoder(Calendar(START_S)).read([data]))


@pytest.mark.parametrize(
    ("data", "fix"),
    [
        (posllh(), Fix(48.5, -11.25, None, 2.5)),
        (posllh() + nav("VELNED", START_S, speed=900, gSpeed=850), Fix(48.5, -11.25, 8.5, 2.5)),
        (status(1) + posllh(), Fix(48.5, -11.25, None, 2.5, estimated=True)),
        (posllh() + status(3, 0b1111), Fix(48.5, -11.25, None, 2.5, solution="dgps")),
        (status(3, 0b1111, 0x80) + posllh(), Fix(48.5, -11.25, None, 2.5, solution="rtk_fixed")),
        (ubx(b"\1\7", pvt()[6:90]), Fix(1, 2, 0, 0)),  # as short as u-blox 7's
        (pvt(valid=b"\0"), Fix(1, 2, 0, 0)),
    ],
)
def test_an_epoch_is_gathered_into_one_fix(data, fix):
    assert decoded(data) == [(START_S, fix)]


@pytest.mark.parametrize(
    "data",
    [
        status(0) + posllh(),
        status(5) + posllh(),
        status(3, flags=0b1100) + posllh(),
        status(0, unix_s=START_S - 4) + posllh(),
        posllh(accuracy_mm=2**32 - 1),
    ],
)
def test_a_place_that_is_no_fix(data):
    assert [(unix_s, type(data)) for unix_s, data in decoded(data)] == [(START_S, Gnss)]


def test_sol_alone_is_enough():
    decoder = Decoder(Calendar(0))
    [(unix_s, fix)] = decoder.read([sol() + nav("DOP", START_S, hDOP=1.25, vDOP=2.0)])
    assert (fix.lat_deg, fix.lon_deg) == pytest.approx((48.5, -11.25), abs=2e-7)
    assert (unix_s, fix.speed_mps, fix.accuracy_m) == (START_S, 5, 3)
    assert (decoder.satellites, decoder.hdop) == (7, 1.25)


def test_the_fine_digits_are_kept():
    place = struct.pack("<iiiibbbbII", 110_000_000, 480_000_000, 0, 0, -12, 34, 0, 0, 141, 0)
    data = ubx(b"\1\x14", struct.pack("<4xI", week_and_ms(START_S)[1]) + place)
    assert decoded(posllh() + data)[0][1] == Fix(48.000000034, 10.999999988, None, 0.0141)


def test_timeutc_gives_the_date(fixes_in):
    log = fixes_in(posllh() + nav("TIMEUTC", START_S, **UTC, validflags=b"\7"))
    assert log[0][0] == START_S


@pytest.mark.parametrize("fuller", [pvt, lambda unix_s: nmea(unix_s, 1, 2)])
def test_fuller_messages_displace_the_older(fuller):
    data = b"".join(posllh(START_S + n) + fuller(START_S + n) for n in range(4))
    assert [(s - START_S, fix.lat_deg) for s, fix in decoded(data)] == [(n, 1) for n in range(4)]


def test_from_the_second_epoch_none_waits_for_the_next():
    decoder = Decoder(Calendar(START_S))
    sent = [m for n in range(3) for m in (posllh(START_S + n), nav("VELNED", START_S + n))]
    assert [len(list(decoder.decode(message))) for message in sent] == [0, 0, 1, 1, 0, 1]


def test_raw_observations(saved):
    [epoch] = epochs_of(Run.usual(1).observed())
    [read] = read_recording(saved(older_raw(epoch)), Ephemerides()).epochs
    ranges_m = {s.satellite: s.pseudorange_m for s in epoch.signals if s.satellite[0] == "G"}
    assert len(ranges_m) > 3
    assert {s.satellite: s.pseudorange_m for s in read.signals} == ranges_m
    assert read.gps_s == pytest.approx(epoch.gps_s, abs=1e-3)


def test_older_subframes_give_the_orbits_that_the_newer_do(recordings):
    real = messages([(recordings / "gnss/colorado_walk_ubx/rover.ubx").read_bytes()])
    newer = [m for m in real if m[2:4] == b"\2\x13" and m[6] == m[8] == 0]
    older = [
        ubx(b"\2\x11", struct.pack("<xB10I", m[7], *(w >> 6 & 0xFFFFFF for w in words)))
        for m in newer
        for words in [struct.unpack_from("<10I", m, 14)]
    ]
    orbits = [list(Decoder(Calendar(START_S, True)).read(sent)) for sent in (older, newer)]
    assert orbits[0] == orbits[1] != []
