"""Whether a fix is one, by what its receiver or logger says of it."""

import struct

import pytest

from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.protocol.positions import Fix
from tests.support.receivers import nmea, sentence, ubx
from tests.support.runs import START_S

PLACE = "4807.5000,N,01130.0000,E"
FIRST = nmea(START_S, 48, 11)


@pytest.fixture
def kinds(tmp_path):
    def kinds(content):
        (tmp_path / "log").write_bytes(content if isinstance(content, bytes) else content.encode())
        return [
            ("estimated" if data.estimated else "fix") if isinstance(data, Fix) else "none"
            for _, data in read_fixes(tmp_path / "log", Dialect())
        ]

    return kinds


def rmc(status, mode, place=PLACE):
    return sentence(f"GNRMC,080001.00,{status},{place},10.0,,050126,,,{mode}")


def gga(quality, place=PLACE):
    return sentence(f"GNGGA,080001.00,{place},{quality},00,99.9,10.0,M,38.0,M,,")


def gns(modes):
    return sentence(f"GNGNS,080001.00,{PLACE},{modes},10,0.9,10.0,38.0,,")


@pytest.mark.parametrize(
    ("epoch", "kind"),
    [
        (rmc("A", "D") + gga(2), "fix"),
        (rmc("A", "A") + gga(6), "estimated"),
        (rmc("V", "E") + gga(6), "estimated"),
        (rmc("A", "E"), "estimated"),
        (rmc("A", "A") + gga(7), "none"),
        (rmc("A", "A") + gga(8), "none"),
        (rmc("A", "S"), "none"),
        (gns("EN"), "estimated"),
        (gns("AE"), "fix"),
        (gga(1, "0000.0000,N,00000.0000,E"), "none"),
    ],
)
def test_nmea(kinds, epoch, kind):
    assert kinds(FIRST + epoch) == ["fix", kind]


def pvt(second, fix_type, lat_deg=48, lon_deg=11):
    head = struct.pack("<4xHBBBBBB8xBB2x", 2026, 1, 5, 8, 0, second, 3, fix_type, 1)
    return ubx(
        b"\x01\x07", (head + struct.pack("<ii", lon_deg * 10**7, lat_deg * 10**7)).ljust(92, b"\0")
    )


def test_ubx(kinds):
    log = b"".join(pvt(n, n) for n in range(6)) + pvt(6, 3, 0, 0)
    assert kinds(log) == ["none", "estimated", "fix", "fix", "fix", "none", "none"]


def test_gpx(kinds):
    points = [(48, 11, "3d"), (48, 11, "none"), (0, 0, "3d"), (0, 11, "2d")]
    body = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><time>2026-01-05T08:00:0{n}Z</time>'
        f"<fix>{fix}</fix></trkpt>"
        for n, (lat, lon, fix) in enumerate(points)
    )
    assert kinds(f"<gpx><trk><trkseg>{body}</trkseg></trk></gpx>") == ["fix", "none", "none", "fix"]


@pytest.mark.parametrize(
    ("heading", "labels", "expected"),
    [
        ("position_type", "NARROW_INT,PROPAGATED,NONE,", "fix estimated none fix"),
        ("Fix Type", "3D,Dead reckoning,No fix,GNSS + dead reckoning", "fix estimated none fix"),
        ("quality", "1,6,0,7,5", "fix estimated none none fix"),
        ("fixType", "3.0,1.0,0.0,4.0,6.0", "fix estimated none fix fix"),
        ("fix", "0,0", "fix fix"),
    ],
)
def test_a_tables_column(kinds, heading, labels, expected):
    rows = (f"2026-01-05T08:00:0{n}Z,48.1,11.1,{x}\n" for n, x in enumerate(labels.split(",")))
    assert kinds(f"time,lat,lon,{heading}\n" + "".join(rows)) == expected.split()


def test_an_iphones_minus_one_is_unknown(tmp_path):
    (tmp_path / "log").write_text(
        "time,lat,lon,speed_mps,horizontalAccuracy\n2026-01-05T08:00Z,-1,-1,-1,65\n"
    )
    assert read_fixes(tmp_path / "log", Dialect())[0][1] == Fix(-1, -1, None, 65)
