"""u-blox's binary messages: RXM-RAWX, RXM-SFRBX and NAV-PVT."""

import struct
from collections.abc import Iterator
from datetime import UTC, datetime

from detectors.gnss import timescale
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.reception import Reception
from railweb.formats.gnss.subframes import SubframeDecoder
from railweb.protocol.positions import MAX_SPEED_MPS, Ephemeris, Fix, Gnss, Signal, Solution

_RAWX, _SFRBX, _PVT = b"\x02\x15", b"\x02\x13", b"\x01\x07"
# pyubx2 takes some milliseconds over an epoch, which a small computer cannot spare at 10 Hz.
_RAWX_HEAD, _RAWX_SIGNAL = struct.Struct("<dH6x"), struct.Struct("<d8xfBBBxxxBxxxBx")
_PVT_HEAD = struct.Struct("<4xHBBBBBB4xiBBxBii8xI16xi")
_SYSTEMS = {0: "G", 2: "E", 3: "C", 5: "J", 6: "R"}
_L1_SIGNALS = {"G": (0,), "E": (0, 1), "C": (0, 1), "J": (0,), "R": (0,)}
_DATE_AND_TIME_VALID = 0b11
_DEAD_RECKONING = 1  # alone; type 4 has satellites too


class UbxDecoder:
    def __init__(self, calendar: Calendar, reception: Reception | None = None) -> None:
        self.reception = reception or Reception()
        self.calendar, self._subframes = calendar, SubframeDecoder(calendar)

    def decode(self, message: bytes) -> Iterator[tuple[float, Fix | Gnss | Ephemeris]]:
        kind, payload = message[2:4], message[6:-2]
        try:
            if kind == _RAWX:
                yield from self._observations(payload)
            elif kind == _PVT:
                yield from self._fix(payload)
            elif kind == _SFRBX and self.calendar.is_told:
                yield from self._orbit(payload)
        except (struct.error, ValueError):
            return  # a poll, or a version of the message with another layout

    def _observations(self, payload: bytes) -> Iterator[tuple[float, Gnss]]:
        tow_s, week = _RAWX_HEAD.unpack_from(payload)
        if not (0 < week < 9999 and 0 <= tow_s <= timescale.WEEK_S):
            return
        signals: dict[str, Signal | None] = {}
        for fields in _RAWX_SIGNAL.iter_unpack(payload[_RAWX_HEAD.size :]):
            pseudorange_m, doppler_hz, system, number, signal, cn0_dbhz, tracking = fields
            name = _satellite(system, number)
            if name and signal in _L1_SIGNALS[name[0]] and tracking & 1:
                signals[name] = Signal.measured(name, pseudorange_m, doppler_hz, float(cn0_dbhz))
        epoch = Gnss.at(week * timescale.WEEK_S + tow_s, list(signals.values()))
        self.calendar.tell(timescale.to_unix(epoch.gps_s))
        yield self.calendar.unix_s, epoch

    def _fix(self, payload: bytes) -> Iterator[tuple[float, Fix | Gnss]]:
        year, month, day, hour, minute, second, valid, nanos, *solution = _PVT_HEAD.unpack_from(
            payload
        )
        fix_type, flags, self.reception.satellites, lon, lat, accuracy_mm, speed_mmps = solution
        if valid & _DATE_AND_TIME_VALID != _DATE_AND_TIME_VALID or not 1980 < year < 2100:
            return
        minute_s = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
        self.calendar.tell(unix_s := round(minute_s + second + nanos / 1e9, 3))
        is_place = (lat or lon) and abs(lat) <= 90e7 and abs(lon) <= 180e7
        if 1 <= fix_type <= 4 and flags & 1 and is_place:
            speed_mps = speed_mmps / 1000 if 0 <= speed_mmps <= 1000 * MAX_SPEED_MPS else None
            place, estimated = (lat / 1e7, lon / 1e7), fix_type == _DEAD_RECKONING
            yield (
                unix_s,
                Fix(
                    *place,
                    speed_mps,
                    accuracy_mm / 1000,
                    estimated=estimated,
                    solution=_solution(flags),
                ),
            )
        else:
            yield unix_s, Gnss.at(timescale.from_unix(unix_s))

    def _orbit(self, payload: bytes) -> Iterator[tuple[float, Ephemeris]]:
        system, number, signal, slot, count = struct.unpack_from("5B", payload)
        name, words = _satellite(system, number), struct.unpack_from(f"<{count}I", payload, 8)
        # These other signals carry messages of other layouts.
        foreign = (system, signal) in ((2, 3), (2, 4), (2, 8)) or (system == 3 and signal > 4)
        if name and not foreign and (found := self._subframes.decode(name, words, slot - 7)):
            yield self.calendar.unix_s, found


def _solution(flags: int) -> Solution | None:
    carrier: dict[int, Solution] = {1: "rtk_float", 2: "rtk_fixed"}
    return carrier.get(flags >> 6, "dgps" if flags & 2 else None)


def _satellite(system: int, number: int) -> str | None:
    return f"{_SYSTEMS[system]}{number:02}" if system in _SYSTEMS and 0 < number < 100 else None
