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
from railweb.formats.gnss.reception import Reception, accuracy_by_hdop, known_hdop
from railweb.protocol.positions import Fix, Gnss

KNOT_MPS = 1852 / 3600
_WANTED = (b"GGA", b"RMC", b"GNS", b"GLL", b"GST", b"ZDA")
_NEWER_TALKERS, _NEWER_SINCE = (b"GA", b"GB", b"BD"), 2011  # Galileo and BeiDou
_GSA_HDOP = 16  # the field


class NmeaDecoder:
    def __init__(self, calendar: Calendar, reception: Reception | None = None) -> None:
        self.calendar, self.reception = calendar, reception or Reception()
        self._quality: object = None
        self._modes = ""
        self._gsa_hdop: float | None = None  # the newest, as GSA has no time
        self._day_s = math.nan
        self._fields: dict[str, float] = {}
        self._kinds: list[bytes] = []
        self._sources: set[fix_types.Source | None] = set()  # one sentence may tell on another
        self._closing = b""  # the kind that ended the epoch before, so that none waits for the next
        self._sent = False

    def decode(self, sentence: bytes) -> Iterator[tuple[float, Fix | Gnss]]:
        """Unix times. An epoch with no fix comes as `Gnss` with no signals."""
        kind = sentence[3:6]
        if sentence[1:3] in _NEWER_TALKERS:
            self.calendar.not_before(_NEWER_SINCE)
        if kind == b"GSA":
            self._gsa_hdop = self.reception.hdop = _hdop_of_gsa(sentence)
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
            self.calendar.tell_utc(datetime.combine(day, clock, UTC).timestamp())
        if kind == self._closing:
            yield from self.finish()

    def finish(self) -> Iterator[tuple[float, Fix | Gnss]]:
        if self._sent or not set(self._kinds) - {b"ZDA", b"GST"}:
            return
        self._sent, fix = True, self._fix()
        unix_s = self.calendar.next_epoch(self._day_s, has_fix=fix is not None)
        yield unix_s, fix or Gnss.at(timescale.from_unix(unix_s))

    def _fix(self) -> Fix | None:
        if "none" in self._sources:
            return None
        solution = fix_types.solution_of(self._quality, self._modes)
        is_estimated, hdop = "estimated" in self._sources, self._fields.get("hdop", self._gsa_hdop)
        accuracy_m = None if is_estimated else accuracy_by_hdop(hdop, solution)
        labels = {"estimated": is_estimated, "solution": solution, "accuracy_m": accuracy_m}
        try:
            return msgspec.convert(labels | self._fields, Fix)
        except msgspec.ValidationError:
            return None


def _parsed(sentence: bytes) -> Any:
    if b"*" not in sentence:
        sentence += f"*{calc_checksum(sentence[1:].decode())}".encode()
    try:
        return NMEAReader.parse(sentence[:-2] + sentence[-2:].upper() + b"\r\n")
    except (NMEAMessageError, NMEAParseError, NMEATypeError, ValueError, OverflowError):
        return None


def _hdop_of_gsa(sentence: bytes) -> float | None:
    try:
        return known_hdop(float(sentence.split(b",")[_GSA_HDOP]))
    except (IndexError, ValueError):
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
    if hasattr(message, "HDOP"):
        fields["hdop"] = number("HDOP") or 0
    if (north_m := number("stdLat")) and (east_m := number("stdLong")):
        fields["accuracy_m"] = math.hypot(north_m, east_m)
    return fields


def _date(message: Any) -> date | None:
    try:
        day = getattr(message, "date", None) or date(message.year, message.month, message.day)
    except (AttributeError, TypeError, ValueError, OverflowError):
        return None
    return day if isinstance(day, date) and 1981 <= day.year < 2100 else None
