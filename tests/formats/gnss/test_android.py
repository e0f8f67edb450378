"""The files of Android's GnssLogger."""

from datetime import UTC, datetime

import pytest

from detectors.errors import InputError
from detectors.gnss.ephemerides import Ephemerides
from railweb.formats.gnss.recordings import read_recording
from railweb.protocol.positions import Fix, epochs_of
from tests.support.receiver_messages import ANDROID_HEADER, android_fix, android_raw
from tests.support.receivers import sentence
from tests.support.runs import START_S, Run

EPOCHS = epochs_of(Run.usual(3).observed())
OLD_HEADER = "# Fix,Provider,Latitude,Longitude,Altitude,Speed,Accuracy,(UTC)TimeInMs\r\n"
OLD_ROW = f"Fix,gps,48.0,11.0,500.0,3.5,4.0,{int(START_S)}000\r\n"


def nmea_row(unix_s):
    gga = sentence(f"GPGGA,{datetime.fromtimestamp(unix_s, UTC):%H%M%S},4900.0,N,01100.0,E,1,8,1")
    return f"NMEA,{gga.decode().strip()},{int(unix_s)}561\n"


@pytest.mark.parametrize(
    "content",
    [
        ANDROID_HEADER + android_fix("GPS", START_S),
        (ANDROID_HEADER + android_fix("GPS", START_S)).encode("utf-16"),
        android_fix("GPS", START_S),
        OLD_HEADER + OLD_ROW,
        OLD_ROW,
        ANDROID_HEADER + android_fix("GPS", START_S) + android_fix("GPS", START_S + 1)[:-12],
    ],
    ids=["new", "utf-16", "no header", "old", "old with no header", "cut short"],
)
def test_fix_rows(fixes_in, content):
    assert fixes_in(content) == [(START_S, Fix(48, 11, 3.5, 4))]


def test_poorer_providers_only_fill_gaps_and_the_network_is_a_mast(fixes_in):
    rows = [android_fix("NLP", START_S + s, 51, "", "15") for s in (1, 31, 61, 91)]
    rows += [android_fix("FLP", START_S + s, 50) for s in (0.5, 30.5, 60.5)]
    rows += [nmea_row(START_S), nmea_row(START_S + 30), android_fix("GPS", START_S, 48)]
    log = fixes_in(ANDROID_HEADER + "".join(rows))
    assert [(s - START_S, fix.lat_deg) for s, fix in log] == [
        (0, 48),
        (30, 49),
        (60.5, 50),
        (91, 51),
    ]
    assert log[-1][1].accuracy_m > 100


def test_rows_that_cannot_be_read_are_counted(fixes_in, caplog):
    rows = android_fix("GPS", START_S) + 2 * android_fix("GPS", START_S + 1, "north")
    assert len(fixes_in(ANDROID_HEADER + rows)) == 1
    assert "2 row(s) cannot be read, the first being 'Fix,GPS,north," in caplog.text


def test_a_log_with_no_fix_says_so(fixes_in):
    with pytest.raises(InputError, match="holds no fix"):
        fixes_in(ANDROID_HEADER + android_raw(EPOCHS[0]))


def test_raw_rows_are_observations(saved):
    rows = (android_raw(epoch) + android_raw(epoch, carrier_hz=1176.45e6) for epoch in EPOCHS)
    read = read_recording(saved(ANDROID_HEADER + "".join(rows)), Ephemerides()).epochs
    for ours, true in zip(read, EPOCHS, strict=True):
        assert ours.gps_s == pytest.approx(true.gps_s, abs=1e-6)
        assert [(s.satellite, s.pseudorange_m, s.doppler_hz) for s in ours.signals] == [
            (s.satellite, pytest.approx(s.pseudorange_m, abs=0.2), pytest.approx(s.doppler_hz))
            for s in true.signals
        ]


@pytest.mark.parametrize("state", [0, 7, 16431 | 16], ids=["searching", "no time", "ambiguous"])
def test_a_signal_whose_time_is_not_known_has_no_range(saved, state):
    file = saved(ANDROID_HEADER + android_raw(EPOCHS[0], state))
    assert [epoch.signals for epoch in read_recording(file, Ephemerides()).epochs] == [[]]
