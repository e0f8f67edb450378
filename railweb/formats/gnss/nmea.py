"""NMEA 0183 sentences, gathered into one fix an epoch."""

import functools
import math
from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from typing import Any

import msgspec
from pynmeagps import (
    NMEAMessageError,
    NMEAParseError,
    NMEAReader,
    NMEATypeError,
    calc_checksum,
)

from detectors.gnss import timescale
from railweb.formats.gnss import fix_types
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.reception import Reception, known_hdop
from railweb.protocol.positions import Fix, Gnss

KNOT_MPS = 1852 / 3600
_WANTED = (b"GGA", b"RMC", b"GNS", b"GLL", b"GST", b"ZDA")


class NmeaDecoder:
    def __init__(self, calendar: Calendar, reception: Reception | None = None) -> None:
        self.calendar, self.reception = calendar, reception or Reception()
        self._quality: object = None
        self._modes = ""
        self._day_s = math.nan
        self._fields: dict[str, float] = {}
        self._kinds: list[bytes] = []
        self._sources: set[fix_types.Source | None] = set()  # one sentence may tell on another
        self._closing = b""  # the kind that ended the epoch before, so that none waits for the next
        self._sent = False

    def decode(self, sentence: bytes) -> Iterator[tuple[float, Fix | Gnss]]:
        """Unix times. An epoch with no fix comes as `Gnss` with no signals."""
        kind = sentence[3:6]
        message = _parsed(sentence) if kind in _WANTED else None
        if message and kind in (b"GGA", b"GNS"):
            count = _number(message, "numSV")
            self.reception.satellites = int(count) if count is not None and count >= 0 else None
            self.reception.hdop = known_hdop(_number(message, "HDOP"))
        if not isinstance(clock := getattr(message, "time", None), time):
            return
        day_s = clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
        if day_s != self._day_s:
            yield from self.finish()
            self._closing = self._kinds[-1] if self._kinds else b""
            self._day_s, self._fields, self._kinds, self._sent = day_s, {}, [], False
            self._sources, self._quality, self._modes = set(), None, ""
        if kind in self._kinds:  # a receiver that gives several fixes a second one whole time
            return
        self._kinds.append(kind)
        self._fields = _fields(message) | self._fields
        label = getattr(message, "quality", None), getattr(message, "posMode", "")
        self._sources.add(fix_types.of_sentence(*label))
        self._quality = label[0] if kind == b"GGA" else self._quality
        self._modes += label[1]
        # With no fix, a receiver may not know the date either.
        if (day := _date(message)) and (kind == b"ZDA" or "lat_deg" in self._fields):
            self.calendar.tell(datetime.combine(day, clock, UTC).timestamp())
        if kind == self._closing:
            yield from self.finish()

    def finish(self) -> Iterator[tuple[float, Fix | Gnss]]:
        if self._sent or not set(self._kinds) - {b"ZDA", b"GST"}:
            return
        self._sent, unix_s = True, self.calendar.in_day(self._day_s)
        fields = {} if "none" in self._sources else self._fields
        solution = fix_types.solution_of(self._quality, self._modes)
        labels = {"estimated": "estimated" in self._sources, "solution": solution}
        try:
            fix = msgspec.convert(fields | labels, Fix)
        except msgspec.ValidationError:
            yield unix_s, Gnss.at(timescale.from_unix(unix_s))
        else:
            self.calendar.unix_s = unix_s
            yield unix_s, fix


def _parsed(sentence: bytes) -> Any:
    if b"*" not in sentence:
        sentence += f"*{calc_checksum(sentence[1:].decode())}".encode()
    try:
        return NMEAReader.parse(sentence[:-2] + sentence[-2:].upper() + b"\r\n")
    except (NMEAMessageError, NMEAParseError, NMEATypeError, ValueError, OverflowError):
        return None


def _number(message: Any, name: str) -> float | None:
    value = getattr(message, name, None)
    return float(value) if isinstance(value, int | float) and abs(value) < 1e9 else None


def _fields(message: Any) -> dict[str, float]:
    number = functools.partial(_number, message)
    fields: dict[str, float] = {}
    lat_deg, lon_deg = number("lat"), number("lon")
    void = (
        getattr(message, "status", "A") != "A"
        or getattr(message, "quality", 1) in (0, "")
        or set(getattr(message, "posMode", "")) == {"N"}
        or getattr(message, "EW", "") not in ("E", "W")
    )
    if lat_deg is not None and lon_deg is not None and (lat_deg or lon_deg) and not void:
        fields |= {"lat_deg": lat_deg, "lon_deg": lon_deg}
        if (knots := number("spd")) is not None:
            fields["speed_mps"] = knots * KNOT_MPS
    if (north_m := number("stdLat")) and (east_m := number("stdLong")):
        fields["accuracy_m"] = math.hypot(north_m, east_m)
    return fields


def _date(message: Any) -> date | None:
    try:
        day = getattr(message, "date", None) or date(message.year, message.month, message.day)
    except (AttributeError, TypeError, ValueError, OverflowError):
        return None
    return day if isinstance(day, date) and 1981 <= day.year < 2100 else None
