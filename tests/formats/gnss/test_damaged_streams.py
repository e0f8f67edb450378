"""Damage to a receiver's output is passed over or refused, and costs little."""

import itertools

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.errors import InputError
from detectors.gnss.ephemerides import Ephemerides
from railweb.formats.dialect import Dialect
from railweb.formats.files import HeldFile
from railweb.formats.fixes import read_fixes
from railweb.formats.gnss import framing
from railweb.formats.gnss.calendar import Calendar, LiveCalendar
from railweb.formats.gnss.recordings import read_recording
from railweb.formats.gnss.stream import Decoder
from railweb.protocol.positions import epochs_of
from tests.support import receiver_messages as written
from tests.support.damage import DAMAGE, TOKENS, damaged
from tests.support.receivers import nmea, rawx, sentence, ubx
from tests.support.runs import START_S, Run

[EPOCH] = epochs_of(Run.usual(1).observed())
PLACE = {"lat": 48.0, "lon": 11.0}
WHEN = {"year": 2026, "month": 1, "day": 5}
UBX = [
    written.nav("SOL", START_S, week=2400, gpsFix=3, flags=b"\x0d", ecefX=637_000_000),
    written.nav("STATUS", START_S, gpsFix=3, flags=b"\x0d"),
    written.nav("POSLLH", START_S, **PLACE),
    written.nav("HPPOSLLH", START_S),
    written.nav("VELNED", START_S),
    written.nav("DOP", START_S),
    written.nav("TIMEGPS", START_S, week=2400, valid=b"\7"),
    written.nav("TIMEUTC", START_S, **WHEN, validflags=b"\7"),
    written.nav("PVT", START_S, **WHEN, **PLACE, valid=b"\7", fixType=3, flags=b"\1"),
    written.older_raw(EPOCH),
    rawx(EPOCH),
    ubx(b"\2\x11", bytes([0, 5]) + (0x8B0000).to_bytes(4, "little") + bytes([4] * 36)),
]
SENTENCES = [
    "GPGSA,A,3,04,05,,09,12,,,24,,,,,2.5,1.3,2.1",
    "GPRMC,080000,A,4807.5,N,01130.0,W,10.0,,050126,,,A",
    "GPGGA,080000,4807.5,N,01130.0,W,1,08,0.9,5,M,4,M,,",
    "GNGNS,080001,4807.5,N,01130.0,W,DRN,12,0.9,5,4,,",
    "GPGLL,4807.5,N,01130.0,W,080001,A,A",
    "GPGST,080001,1,1,1,1,2,2,3",
    "GPZDA,080001,05,01,2026,00,00",
]
FILES = {
    "android": written.ANDROID_HEADER
    + written.android_fix("GPS", START_S)
    + "".join(written.android_raw(EPOCH).splitlines(keepends=True)[:2])
    + f"NMEA,${SENTENCES[2]},{int(START_S)}000\n"
    + written.android_fix("NLP", START_S + 60),
    "nmea": "".join(f"${body}\n" for body in SENTENCES),  # with no checksums to give damage away
    "gpx": '<gpx><trkpt lat="1" lon="2"><time>2026-01-05T08:00:00Z</time>'
    "<hdop>2</hdop></trkpt></gpx>",
    "table": "time,lat,lon,hdop\n2026-01-05T08:00:00Z,1,2,1.5\n",
}


def assert_allowed(measured):
    for data in measured:
        assert msgspec.convert(msgspec.to_builtins(data), type(data)) == data


def assert_read_or_refused(content):
    file = HeldFile("log", content)
    for read in (
        lambda: [data for _, data in read_fixes(file, Dialect())],
        lambda: list(read_recording(file, Ephemerides()).epochs),
    ):
        try:
            assert_allowed(read())
        except InputError as error:
            message = str(error)
        else:
            continue
        assert message.startswith("log")


def assert_streamed(content):
    for calendar in (Calendar(START_S), LiveCalendar(0)):
        measured = list(Decoder(calendar).read([content]))
        assert all(abs(unix_s) < 2**33 for unix_s, _ in measured)
        # What a box dates 1970 is put right as it is sent.
        assert_allowed(data for unix_s, data in measured if unix_s > START_S / 2)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.sampled_from(UBX), st.just([]) | DAMAGE), max_size=5))
def test_ubx_that_is_damaged_under_a_true_checksum(sent):
    content = b"".join(ubx(m[2:4], damaged(m[6:-2], damage)[:500]) for m, damage in sent)
    assert_streamed(content)
    assert_read_or_refused(content)


@settings(max_examples=150)
@given(st.integers(0, len(SENTENCES) - 1), st.integers(1, 17), st.sampled_from(TOKENS))
def test_a_field_of_nonsense_under_a_true_checksum(which, field, token):
    sent = [body.split(",") for body in SENTENCES]
    sent[which][field % len(sent[which])] = token.decode("ascii", "ignore")
    assert_streamed(b"".join(sentence(",".join(fields)) for fields in sent))


@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=100)
@given(damage=DAMAGE)
def test_a_damaged_file(kind, damage):
    assert_read_or_refused(damaged(FILES[kind].encode(), damage))


@pytest.mark.parametrize("false_start", [b"\xd3\x03", b"\xb5\x62\x01\x01\xf0\x1f"])
def test_false_starts_cost_a_few_times_their_size_and_what_follows_is_read(
    false_start, monkeypatch
):
    checked, is_intact = [], framing._is_intact
    monkeypatch.setattr(framing, "_is_intact", lambda m: checked.append(len(m)) or is_intact(m))
    junk, good = false_start * 50_000, [rawx(EPOCH), nmea(START_S, 48, 11).split()[0]] * 100
    found = list(framing.messages([junk, *good]))
    assert sum(checked) < 6 * len(junk)
    assert found[-100:] == good[-100:]


@given(st.lists(st.integers(0, 3000), max_size=6))
@settings(max_examples=15)
def test_nor_does_it_matter_then_how_the_bytes_arrive(cuts):
    data, cuts = b"\xd3\x03" * 200 + rawx(EPOCH) * 8, [0, *sorted(cuts), None]
    pieces = (data[a:b] for a, b in itertools.pairwise(cuts))
    assert list(framing.messages(pieces)) == list(framing.messages([data])) != []


def test_deep_gpx_is_refused(fixes_in):
    with pytest.raises(InputError, match="nested"):
        fixes_in("<gpx>" + "<a>x" * 100_000)
