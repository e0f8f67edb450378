"""Fixes from a u-blox that gives no NAV-PVT, gathered from the NAV messages of each epoch."""

import math
import struct
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from detectors.gnss import timescale
from detectors.track import earth
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.reception import WORST_BY_SATELLITES_M, Reception, known_hdop
from railweb.protocol.positions import MAX_SPEED_MPS, Fix, Gnss, Solution

POSLLH, STATUS, DOP, SOL, PVT, VELNED, HPPOSLLH, TIMEGPS, TIMEUTC = 2, 3, 4, 6, 7, 18, 20, 32, 33
# What is read of each, after the time of week.
_LAYOUTS = {
    POSLLH: struct.Struct("<Iii8xI4x"),
    STATUS: struct.Struct("<IBBxB8x"),
    DOP: struct.Struct("<I8xH4x"),
    SOL: struct.Struct("<I4xhBBiiiIiii7xB4x"),
    PVT: struct.Struct("<I"),
    VELNED: struct.Struct("<I16xI12x"),
    HPPOSLLH: struct.Struct("<3xBIii8xbb2xI4x"),
    TIMEGPS: struct.Struct("<I4xhbB4x"),
    TIMEUTC: struct.Struct("<I8xHBBBBBB"),
}
_FIX_OK, _CORRECTED, _WEEK_KNOWN, _TIME_KNOWN = 1, 2, 4, 8  # flags of SOL and STATUS
_DEAD_RECKONING = 1  # alone; type 4 has satellites too
_STATUS_LASTS_MS = 10_000  # it may come less often than the position
_CARRIER: dict[int, Solution] = {1: "rtk_float", 2: "rtk_fixed"}


def fix_of(
    fix_type: int, flags: int, place_deg: tuple[float, float], speed_mps: float, accuracy_m: float
) -> Fix | None:
    """With the flags of NAV-PVT."""
    is_place = any(place_deg) and abs(place_deg[0]) <= 90 and abs(place_deg[1]) <= 180
    if not (1 <= fix_type <= 4 and flags & _FIX_OK and is_place):
        return None
    return Fix(
        *place_deg,
        speed_mps if 0 <= speed_mps <= MAX_SPEED_MPS else None,
        min(accuracy_m, 1e7),
        estimated=fix_type == _DEAD_RECKONING,
        solution=_CARRIER.get(flags >> 6, "dgps" if flags & _CORRECTED else None),
    )


def note_leap_seconds(calendar: Calendar, count: int) -> None:
    """The eighteenth was announced in 2016."""
    if count >= 18:
        calendar.not_before(2016)


class NavigationDecoder:
    def __init__(self, calendar: Calendar, reception: Reception) -> None:
        self.calendar, self.reception = calendar, reception
        self._tow_ms, self._parts = -1, dict[int, list[Any]]()
        self._closing, self._sent = 0, False  # as with NMEA, no epoch waits for the next
        self._status: tuple[int, int, int] | None = None  # when, the type of fix, and its flags

    def decode(self, kind: int, payload: bytes) -> Iterator[tuple[float, Fix | Gnss]]:
        """`kind` is a message's id within the NAV class."""
        if kind not in _LAYOUTS or len(payload) < _LAYOUTS[kind].size:
            return
        values = list(_LAYOUTS[kind].unpack_from(payload))
        tow_ms = values.pop(1 if kind == HPPOSLLH else 0)
        if tow_ms > 1000 * timescale.WEEK_S:
            return
        if tow_ms != self._tow_ms:
            yield from self.finish()
            self._closing = next(reversed(self._parts), 0)
            self._tow_ms, self._parts, self._sent = tow_ms, {}, False
        self._parts[kind] = values
        self._note(kind, values)
        if kind == self._closing:
            yield from self.finish()

    def finish(self) -> Iterator[tuple[float, Fix | Gnss]]:
        parts = self._parts.keys()
        if self._sent or PVT in parts or not parts & {POSLLH, HPPOSLLH, SOL}:
            return
        self._sent, gps_s = True, self.calendar.in_week(self._tow_ms / 1000)
        place_deg, accuracy_m = self._place()
        if self._status and abs(self._tow_ms - self._status[0]) <= _STATUS_LASTS_MS:
            _, fix_type, flags = self._status
        else:  # with no sky, the last place comes again, and only its accuracy shows it
            fix_type, flags = 3, _TIME_KNOWN | _FIX_OK * (accuracy_m <= WORST_BY_SATELLITES_M)
        unix_s = timescale.to_unix(gps_s)
        if fix := fix_of(fix_type, flags, place_deg, self._speed_mps(), accuracy_m):
            self.calendar.unix_s = unix_s
            yield unix_s, fix
        elif flags & _TIME_KNOWN:
            yield unix_s, Gnss.at(gps_s)

    def _note(self, kind: int, values: list[Any]) -> None:
        if kind == DOP:
            self.reception.hdop = known_hdop(values[0] / 100)
        elif kind == STATUS:
            fix_type, flags, more = values
            self._status = self._tow_ms, fix_type, flags & 0x0F | more & 0xC0
        elif kind == SOL:
            week, fix_type, flags, *_, self.reception.satellites = values
            if STATUS not in self._parts:
                self._status = self._tow_ms, fix_type, flags & 0x0F
            if flags & _WEEK_KNOWN and flags & _TIME_KNOWN:
                self._tell_week(week)
        elif kind == TIMEGPS:
            week, leap_seconds, valid = values
            note_leap_seconds(self.calendar, leap_seconds if valid & 4 else 0)
            if valid & 3 == 3:
                self._tell_week(week)
        elif kind == TIMEUTC and values[6] & 3 == 3 and 1980 < values[0] < 2100:
            year, month, day, hour, minute, second, _ = values
            minute_s = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
            self.calendar.tell_utc(minute_s + second)

    def _tell_week(self, week: int) -> None:
        if 0 < week < 6000:
            self.calendar.tell_gps(week * timescale.WEEK_S + self._tow_ms / 1000)

    def _place(self) -> tuple[tuple[float, float], float]:
        """With its accuracy. 0, 0 if there is none."""
        if HPPOSLLH in self._parts and not self._parts[HPPOSLLH][0] & 1:
            _, lon, lat, fine_lon, fine_lat, accuracy = self._parts[HPPOSLLH]
            return ((100 * lat + fine_lat) / 1e9, (100 * lon + fine_lon) / 1e9), accuracy / 1e4
        if POSLLH in self._parts:
            lon, lat, accuracy_mm = self._parts[POSLLH]
            return (lat / 1e7, lon / 1e7), accuracy_mm / 1000
        if SOL in self._parts:
            x, y, z, accuracy_m = (cm / 100 for cm in self._parts[SOL][3:7])
            if earth.is_on_the_ground((x, y, z)):
                lat_deg, lon_deg, _ = earth.geodetic(np.array([x, y, z]))
                return (float(lat_deg), float(lon_deg)), accuracy_m
        return (0, 0), math.inf

    def _speed_mps(self) -> float:
        if VELNED in self._parts:
            return float(self._parts[VELNED][0] / 100)
        return math.hypot(*self._parts[SOL][7:10]) / 100 if SOL in self._parts else math.nan
