"""Writing what receivers write, to be read back."""

import functools
import operator
import struct
from datetime import UTC, datetime, timedelta

from pyubx2 import calc_checksum

_GPS_ORIGIN = datetime(1980, 1, 6, tzinfo=UTC)


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()


def nmea(time_s, lat_deg, lon_deg):
    """RMC and GGA, north and east."""
    time = datetime.fromtimestamp(time_s, UTC)
    lat, lon = (f"{int(d):0{n}}{d % 1 * 60:010.7f}" for d, n in ((lat_deg, 2), (lon_deg, 3)))
    return sentence(f"GNRMC,{time:%H%M%S}.00,A,{lat},N,{lon},E,,,{time:%d%m%y},,,A") + sentence(
        f"GNGGA,{time:%H%M%S}.00,{lat},N,{lon},E,1,12,0.7,470.0,M,47.0,M,,"
    )


def rawx(epoch):
    payload = struct.pack(
        "<dHbBBB2x", epoch.gps_tow_s, epoch.gps_week, 18, len(epoch.signals), 1, 1
    )
    for s in epoch.signals:
        ids = "GSECIJR".index(s.satellite[0]), int(s.satellite[1:])
        payload += struct.pack(
            "<ddfBB4xB3xBx", s.pseudorange_m, 0, s.doppler_hz, *ids, round(s.cn0_dbhz), 1
        )
    return ubx(b"\x02\x15", payload)


def ubx(kind, payload):
    body = kind + struct.pack("<H", len(payload)) + payload
    return b"\xb5\x62" + body + calc_checksum(body)


def header(*lines):
    return "".join(f"{text:60}{label}\n" for text, label in (*lines, ("", "END OF HEADER")))


def rinex_observations(epochs):
    text = header(
        ("     3.04           OBSERVATION DATA    M", "RINEX VERSION / TYPE"),
        *((f"{system}    3 C1C D1C S1C", "SYS / # / OBS TYPES") for system in "GE"),
    )
    for epoch in epochs:
        time = _GPS_ORIGIN + timedelta(seconds=epoch.gps_s)
        text += f"> {time:%Y %m %d %H %M %S.%f}0  0{len(epoch.signals):3}\n"
        for s in epoch.signals:
            text += (
                f"{s.satellite}{s.pseudorange_m:14.3f}  {s.doppler_hz:14.3f}  {s.cn0_dbhz:14.3f}\n"
            )
    return text


def rinex_navigation(ephemerides):
    text = header(("     3.04           N: GNSS NAV DATA    M", "RINEX VERSION / TYPE"))
    for o in ephemerides.all():
        time = _GPS_ORIGIN + timedelta(seconds=o.toc_gps_s)
        rows = [
            (o.af0, o.af1, o.af2),
            (1, o.crs, o.delta_n, o.m0),
            (o.cuc, o.e, o.cus, o.sqrt_a),
            (o.toe_gps_s % 604_800, o.cic, o.omega0, o.cis),
            (o.i0, o.crc, o.omega, o.omega_dot),
            (o.idot, 1, o.toe_gps_s // 604_800, 0),
            (2, 0, o.tgd, o.tgd),
            (0, 4),
        ]
        lines = ("".join(f"{value:19.12E}" for value in row) for row in rows)
        text += f"{o.satellite} {time:%Y %m %d %H %M %S}" + "\n    ".join(lines) + "\n"
    return text
