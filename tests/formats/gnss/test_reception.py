"""What a receiver says of its fixes, besides where it is."""

import msgspec
import pytest
from pyubx2 import GET, UBXMessage

from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.stream import Decoder
from railweb.protocol.positions import Fix
from tests.support.receivers import sentence
from tests.support.runs import START_S


def gga(quality=1, satellites="08", hdop="0.9"):
    return sentence(f"GPGGA,120000,4807.5,N,01130.0,W,{quality},{satellites},{hdop},5,M,4,M,,")


def rmc(mode):
    return sentence(f"GPRMC,120000,A,4807.5,N,01130.0,W,10.0,,050126,,,{mode}")


def pvt(**flags):
    day = {"year": 2026, "month": 1, "day": 5, "validDate": 1, "validTime": 1}
    fix = {"fixType": 3, "gnssFixOk": 1, "lat": 48.0, "lon": 11.0, "numSV": 17}
    return UBXMessage("NAV", "NAV-PVT", GET, **day, **fix, **flags).serialize()


def heard(data):
    decoder = Decoder(Calendar(START_S))
    return decoder, [found for _, found in decoder.read([data])]


@pytest.mark.parametrize(
    ("data", "solution"),
    [
        (gga(1), None),
        (gga(2), "dgps"),
        (rmc("D") + gga(4), "rtk_fixed"),
        (gga(5) + rmc("R"), "rtk_float"),
        (rmc("F"), "rtk_float"),
        (sentence("GNGNS,120000,4807.5,N,01130.0,W,DRN,12,0.9,5,4,,"), "rtk_fixed"),
        (pvt(), None),
        (pvt(diffSoln=1), "dgps"),
        (pvt(diffSoln=1, carrSoln=1), "rtk_float"),
        (pvt(diffSoln=1, carrSoln=2), "rtk_fixed"),
    ],
)
def test_a_fix_says_how_it_was_solved(data, solution):
    assert [fix.solution for fix in heard(data)[1]] == [solution]


def test_a_plain_fix_is_sent_as_it_always_was():
    assert msgspec.to_builtins(Fix(1, 2)) == {"lat_deg": 1, "lon_deg": 2}


@pytest.mark.parametrize(
    ("data", "satellites", "hdop"),
    [
        (rmc("A"), None, None),
        (gga(), 8, 0.9),
        (gga() + sentence("GPGGA,,,,,,0,00,99.99,,,,,,"), 0, None),
        (pvt(), 17, None),
    ],
)
def test_the_newest_satellites_and_hdop_are_kept(data, satellites, hdop):
    decoder, _ = heard(data)
    assert (decoder.satellites, decoder.hdop) == (satellites, hdop)


def test_intact_messages_are_counted_by_name():
    decoder, _ = heard(gga() + gga() + gga().replace(b"48", b"49") + pvt() + sentence("GPGSV,1"))
    assert decoder.counts == {"GGA": 2, "NAV-PVT": 1, "GSV": 1}


GSA = sentence("GPGSA,A,3,04,05,,09,12,,,24,,,,,9.5,6.0,2.1")
GPX = '<gpx><trkpt lat="1" lon="2"><time>2026-01-05T08:00:00Z</time><hdop>{}</hdop></trkpt></gpx>'
TABLE = "time,lat,lon,HDOP\n2026-01-05T08:00:00Z,1,2,{}\n"


@pytest.mark.parametrize("saved_as", [lambda hdop: gga(hdop=hdop), GPX.format, TABLE.format])
@pytest.mark.parametrize(
    ("hdop", "accuracy_m"),
    [("1.2", 2.4), ("20", 40), ("80", 100), ("99.99", None), ("0", None), ("-1", None), ("", None)],
)
def test_hdop_is_the_accuracy_but_never_a_mast_s(fixes_in, saved_as, hdop, accuracy_m):
    assert [fix.accuracy_m for _, fix in fixes_in(saved_as(hdop))] == [accuracy_m]


@pytest.mark.parametrize(
    ("content", "accuracy_m"),
    [
        (gga(hdop="20") + sentence("GPGST,120000,1,1,1,1,3,4,9"), 5),
        (GSA + rmc("A"), 12),
        (GSA + gga(hdop="1"), 2),
        (gga(quality=4, hdop="1"), 0.05),
        (gga(quality=6, hdop="1"), None),
        ("time,lat,lon,hdop,accuracy\n2026-01-05T08:00:00Z,1,2,20,7\n", 7),
        (TABLE.format("poor"), None),
    ],
)
def test_which_accuracy_is_taken(fixes_in, content, accuracy_m):
    assert [fix.accuracy_m for _, fix in fixes_in(content)] == [accuracy_m]
