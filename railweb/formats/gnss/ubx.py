"""u-blox's binary messages: raw observations, navigation data and NAV-PVT."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime

from detectors.gnss import timescale
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.reception import Reception
from railweb.formats.gnss.subframes import SubframeDecoder
from railweb.formats.gnss.ubx_navigation import fix_of, note_leap_seconds
from railweb.protocol.positions import Ephemeris, Fix, Gnss, Signal

_RAWX, _SFRBX, _PVT = b"\x02\x15", b"\x02\x13", b"\x01\x07"
_RAW, _SFRB = b"\x02\x10", b"\x02\x11"  # before u-blox 8, and of GPS alone
# pyubx2 takes some milliseconds over an epoch, which a small computer cannot spare at 10 Hz.
_RAWX_HEAD, _RAWX_SIGNAL = struct.Struct("<dHbxB3x"), struct.Struct("<d8xfBBBxxxBxxxBx")
_RAW_HEAD, _RAW_SIGNAL = struct.Struct("<ih2x"), struct.Struct("<8xdfBbbx")
_PVT_HEAD = struct.Struct("<IHBBBBBB4xiBBxBii8xI16xi")
_SYSTEMS = {0: "G", 2: "E", 3: "C", 5: "J", 6: "R"}
_L1_SIGNALS = {"G": (0,), "E": (0, 1), "C": (0, 1), "J": (0,), "R": (0,)}
_DATE_AND_TIME_VALID = 0b11
_RAW_LOCKED = 4  # the least quality with a pseudorange
_GPS_SATELLITES = range(1, 33)


class UbxDecoder:
    def __init__(self, calendar: Calendar, reception: Reception | None = None) -> None:
        self.reception = reception or Reception()
        self.calendar, self._subframes = calendar, SubframeDecoder(calendar)

    def decode(self, message: bytes) -> Iterator[tuple[float, Fix | Gnss | Ephemeris]]:
        kind, payload = message[2:4], message[6:-2]
        try:
            if kind == _RAWX:
                yield from self._observations(payload)
            elif kind == _RAW:
                yield from self._older_observations(payload)
            elif kind == _PVT:
                yield from self._fix(payload)
            elif kind == _SFRBX and self.calendar.is_told:
                yield from self._orbit(payload)
            elif kind == _SFRB and self.calendar.is_told:
                yield from self._older_orbit(payload)
        except (struct.error, ValueError):
            return  # a poll, or a version of the message with another layout

    def _observations(self, payload: bytes) -> Iterator[tuple[float, Gnss]]:
        tow_s, week, leap_seconds, status = _RAWX_HEAD.unpack_from(payload)
        note_leap_seconds(self.calendar, leap_seconds if status & 1 else 0)
        signals: dict[str, Signal | None] = {}
        for fields in _RAWX_SIGNAL.iter_unpack(payload[_RAWX_HEAD.size :]):
            pseudorange_m, doppler_hz, system, number, signal, cn0_dbhz, tracking = fields
            name = _satellite(system, number)
            if name and signal in _L1_SIGNALS[name[0]] and tracking & 1:
                signals[name] = Signal.measured(name, pseudorange_m, doppler_hz, float(cn0_dbhz))
        yield from self._epoch(week, tow_s, signals.values())

    def _older_observations(self, payload: bytes) -> Iterator[tuple[float, Gnss]]:
        tow_ms, week = _RAW_HEAD.unpack_from(payload)
        signals = {
            number: Signal.measured(f"G{number:02}", pseudorange_m, doppler_hz, float(cn0_dbhz))
            for pseudorange_m, doppler_hz, number, quality, cn0_dbhz in _RAW_SIGNAL.iter_unpack(
                payload[_RAW_HEAD.size :]
            )
            if number in _GPS_SATELLITES and quality >= _RAW_LOCKED
        }
        yield from self._epoch(week, tow_ms / 1000, signals.values())

    def _epoch(
        self, week: int, tow_s: float, signals: Iterable[Signal | None]
    ) -> Iterator[tuple[float, Gnss]]:
        if 0 < week < 6000 and 0 <= tow_s <= timescale.WEEK_S:
            gps_s = self.calendar.tell_gps(week * timescale.WEEK_S + tow_s)
            yield self.calendar.unix_s, Gnss.at(gps_s, list(signals))

    def _fix(self, payload: bytes) -> Iterator[tuple[float, Fix | Gnss]]:
        tow_ms, year, month, day, hour, minute, second, valid, nanos, *solution = (
            _PVT_HEAD.unpack_from(payload)
        )
        fix_type, flags, self.reception.satellites, lon, lat, accuracy_mm, speed_mmps = solution
        fix = fix_of(fix_type, flags, (lat / 1e7, lon / 1e7), speed_mmps / 1000, accuracy_mm / 1000)
        if valid & _DATE_AND_TIME_VALID == _DATE_AND_TIME_VALID and 1980 < year < 2100:
            minute_s = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
            unix_s = round(self.calendar.tell_utc(round(minute_s + second + nanos / 1e9, 3)), 3)
            yield unix_s, fix or Gnss.at(timescale.from_unix(unix_s))
        elif fix and tow_ms <= 1000 * timescale.WEEK_S:
            yield timescale.to_unix(self.calendar.in_week(tow_ms / 1000)), fix

    def _orbit(self, payload: bytes) -> Iterator[tuple[float, Ephemeris]]:
        system, number, signal, slot, count = struct.unpack_from("5B", payload)
        name, words = _satellite(system, number), struct.unpack_from(f"<{count}I", payload, 8)
        # These other signals carry messages of other layouts.
        foreign = (system, signal) in ((2, 3), (2, 4), (2, 8)) or (system == 3 and signal > 4)
        if name and not foreign:
            yield from self._subframe(name, words, slot - 7)

    def _older_orbit(self, payload: bytes) -> Iterator[tuple[float, Ephemeris]]:
        """Its words lack their six bits of parity."""
        number, *words = struct.unpack("<xB10I", payload)
        if number in _GPS_SATELLITES:
            yield from self._subframe(f"G{number:02}", [(w & 0xFFFFFF) << 6 for w in words], 0)

    def _subframe(
        self, satellite: str, words: Sequence[int], channel: int
    ) -> Iterator[tuple[float, Ephemeris]]:
        if found := self._subframes.decode(satellite, words, channel):
            yield self.calendar.unix_s, found


def _satellite(system: int, number: int) -> str | None:
    return f"{_SYSTEMS[system]}{number:02}" if system in _SYSTEMS and 0 < number < 100 else None
