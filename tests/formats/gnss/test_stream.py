import itertools
from datetime import UTC, date, datetime

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrtcm import calc_crc24q

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.stream import Decoder
from railweb.protocol.positions import Fix, Gnss, epochs_of
from tests.support.receivers import nmea, rawx, sentence, ubx
from tests.support.runs import START_S, Run

RUN = Run.usual(4)
EPOCHS = epochs_of(RUN.observed())
MESSAGES = [m for e, fix in zip(EPOCHS, RUN.fixes(), strict=True) for m in (rawx(e), nmea(*fix))]


def decoded(chunks):
    return list(Decoder(Calendar(START_S)).read(chunks))


def gga(clock, place="4807.5000,N,01130.0000,W", quality=1):
    return sentence(f"GPGGA,{clock},{place},{quality},08,0.9,545.4,M,46.9,M,,")


@pytest.fixture
def read(tmp_path):
    def read(content, day=None):
        (tmp_path / "log").write_bytes(content)
        return read_fixes(tmp_path / "log", Dialect(), day)

    return read


def test_a_mixed_stream_gives_its_epochs_and_its_fixes():
    measured = decoded(MESSAGES)
    raw = [data for _, data in measured if isinstance(data, Gnss)]
    assert [[s.pseudorange_m for s in e.signals] for e in raw] == [
        [s.pseudorange_m for s in e.signals] for e in EPOCHS
    ]
    fixes = [[s, data.lat_deg, data.lon_deg] for s, data in measured if isinstance(data, Fix)]
    assert fixes == [pytest.approx(fix, abs=1e-8) for fix in RUN.fixes()]


@given(st.lists(st.integers(0, 3000), max_size=12))
def test_it_does_not_matter_how_the_bytes_arrive(cuts):
    data, cuts = b"".join(MESSAGES), [0, *sorted(cuts), None]
    assert decoded(data[a:b] for a, b in itertools.pairwise(cuts)) == decoded([data])


@given(
    st.lists(
        st.binary(max_size=9) | st.sampled_from([b"\xb5\x62\x02\x15", b"\xd3\x01", b"$GPGGA,1"]),
        min_size=8,
        max_size=8,
    )
)
def test_noise_between_messages_loses_none(noise):
    assert decoded(n + m for n, m in zip(noise, MESSAGES, strict=True)) == decoded(MESSAGES)


@given(
    st.sampled_from(["GGA", "RMC", "GNS", "GLL", "GST", "ZDA"]),
    st.lists(
        st.sampled_from(
            ["", "A", "E", "N", "1", "-1", "nan", "120000", "256161", "9959.9", "1e999"]
        ),
        max_size=16,
    ),
)
def test_any_sentence_gives_a_possible_fix_or_none(kind, fields):
    for _, data in decoded([sentence(",".join([f"GP{kind}", "120000", *fields]))]):
        assert isinstance(data, Gnss) or abs(data.lat_deg) <= 90


def test_the_date_may_come_late_and_midnight_passes(read):
    rmc = sentence("GPRMC,000001,A,4807.5000,N,01130.0000,W,10.0,,010126,,,A")
    log = read(gga("235959") + gga("000000") + gga("000001") + rmc)
    assert [time.isoformat()[:19] for time, _ in log] == [
        "2025-12-31T23:59:59",
        "2026-01-01T00:00:00",
        "2026-01-01T00:00:01",
    ]
    assert log[0][1] == Fix(48.125, -11.5, accuracy_m=1.8)


@pytest.mark.parametrize(
    "save",
    [
        bytes,
        lambda line: b"NMEA," + line.strip() + b",1699400577561\n",
        lambda line: line[:-5] + b"\n",
        lambda line: line.decode().encode("utf-16"),
    ],
    ids=["plain", "android", "no checksum", "utf16"],
)
def test_sentences_as_they_are_really_saved(read, save):
    time = datetime(2026, 1, 5, 12, 0, 0, 500_000, UTC)
    assert read(save(gga("120000.5")), date(2026, 1, 5)) == [
        (time, Fix(48.125, -11.5, accuracy_m=1.8))
    ]


def test_a_damaged_sentence_is_passed_over_and_no_fix_is_a_moment_with_no_sky(read):
    log = read(gga("120000") + gga("120001").replace(b"4807", b"4907") + gga("120002", ",,,", 0))
    assert [(time.second, type(data)) for time, data in log] == [(0, Fix), (2, Gnss)]


GPX = """<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">
<metadata><time>2020-01-01T00:00:00Z</time></metadata><trk><trkseg>
<trkpt lat="48.5" lon="11.25"><time>2026-01-05T09:00:00+01:00</time><speed>3</speed></trkpt>
</trkseg></trk></gpx>"""


def test_gpx(read):
    assert read(GPX.encode()) == [(datetime.fromtimestamp(START_S, UTC), Fix(48.5, 11.25, 3))]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('lat="48.5"', 'lat="98"', "line 3: .*lat_deg"),
        ("<time>2026-01-05T09:00:00+01:00</time>", "", "line 3: the point has no time"),
        ("</trk>", "", "not valid XML"),
        ("<gpx ", '<!DOCTYPE gpx [<!ENTITY a "b">]><gpx ', "entities"),
    ],
)
def test_bad_gpx_is_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(GPX.replace(old, new).encode())


def rtcm(number, payload):
    body = ((number << 4).to_bytes(2) + payload).ljust(300, b"\0")
    message = b"\xd3" + len(body).to_bytes(2) + body
    return message + calc_crc24q(message).to_bytes(3)


RTCM_NUMBERS = [1004, 1005, 1012, 1019, 1020, 1042, 1044, 1045, 1046, 1074, 1087, 1097, 1117, 1127]
SUBFRAMES = st.builds(
    lambda system, count, words: ubx(b"\x02\x13", bytes([system, 5, 0, 7, count, 0, 2, 0]) + words),
    st.sampled_from([0, 2, 3, 5, 6]),
    st.integers(0, 10),
    st.binary(min_size=40, max_size=40),
)


@given(
    st.lists(
        st.builds(rtcm, st.sampled_from(RTCM_NUMBERS), st.binary(min_size=60, max_size=90))
        | st.builds(ubx, st.sampled_from([b"\x02\x15", b"\x01\x07"]), st.binary(min_size=16))
        | SUBFRAMES,
        max_size=4,
    )
)
def test_nonsense_with_a_true_checksum_gives_only_what_the_protocol_allows(messages):
    for _, data in Decoder(Calendar(START_S, is_told=True)).read(messages):
        assert msgspec.convert(msgspec.to_builtins(data), type(data)) == data
