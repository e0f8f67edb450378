"""A live receiver's bytes, or gpsd's reports of it, as measurements."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress

from detectors.gnss import timescale
from railweb.agent.receiver import ntrip
from railweb.agent.receiver.caster import Whereabouts
from railweb.agent.receiver.findings import Findings
from railweb.agent.receiver.gpsd import Report
from railweb.agent.receiver.progress import Progress
from railweb.agent.sensors import Watch
from railweb.formats.gnss import framing
from railweb.formats.gnss.calendar import LiveCalendar
from railweb.formats.gnss.stream import Decoder, Measurement
from railweb.protocol.positions import Fix, Gnss

OWN_FIXES_HOLD_S = 2.5  # gpsd's reports serve only a receiver whose own fixes cannot be read
_USUAL_SATELLITES = 8


def makes_sense(heard: bytes) -> bool:
    return any(map(framing.is_sound, framing.messages([heard + b"\0"])))


class Listener:
    """A receiver works while it measures, though it has no fix."""

    def __init__(self, watch: Watch, is_base: bool = False, hint: str = "") -> None:
        self.watch, self._progress = watch, Progress(watch, hint)
        self.calendar = LiveCalendar(watch.now_s())
        self.decoder = Decoder(self.calendar, is_base)
        self.findings = Findings(watch, self.decoder, is_base)
        self._framer = framing.Framer()
        self._own_fix_s, self._reported_s = -math.inf, math.nan
        self._last_fix: tuple[float, Fix] | None = None
        self._height_m = 0.0

    def take(self, piece: bytes | Report) -> Iterator[Measurement]:
        measured = self._reported(piece) if isinstance(piece, Report) else self._decoded(piece)
        for time_s, data in measured:
            if isinstance(data, Fix) and not data.is_void:
                self._last_fix = time_s, data
            self.findings.note(time_s, data)
            yield time_s, data

    def whereabouts(self) -> Whereabouts | None:
        if not (last := self._last_fix):
            return None
        satellites = self.decoder.satellites or _USUAL_SATELLITES
        return Whereabouts(last[1], ntrip.gga(*last, self._height_m, satellites))

    def _decoded(self, chunk: bytes) -> Iterator[Measurement]:
        if chunk:
            self._progress.take_bytes()
        for message in filter(framing.is_sound, self._framer.feed(chunk)):
            self._progress.take_message(name := framing.name_of(message), message)
            self.calendar.follow(self.watch.now_s())
            self._note_height(_height_m(name, message))
            self.findings.note_message(name, message)
            if name in framing.PLACING_SENTENCES:
                self._own_fix_s = time.monotonic()
            for time_s, data in self.decoder.decode(message):
                if isinstance(data, Fix):
                    self._own_fix_s = time.monotonic()
                yield time_s, data

    def _reported(self, report: Report) -> Iterator[Measurement]:
        if time.monotonic() - self._own_fix_s < OWN_FIXES_HOLD_S:
            return
        self._progress.take_stamp("TPV", report.time if report.mode >= 2 else None)
        self.findings.note_message("gpsd's own reports", b"")
        if not (report.time and report.time.tzinfo and 1980 < report.time.year < 2100):
            return
        time_s, fix = report.time.timestamp(), report.fix
        self.calendar.follow(self.watch.now_s())
        if fix:  # with none, a receiver may not know the date either
            self.calendar.tell_utc(time_s)
            self._note_height(report.height_m)
        time_s = self.calendar.in_day(time_s % timescale.DAY_S)
        # An epoch may be reported several times, and first without its place.
        if time_s != self._reported_s and (fix or report.mode < 2):
            self._reported_s = time_s
            yield time_s, fix or Gnss.at(timescale.from_unix(time_s))

    def _note_height(self, height_m: float | None) -> None:
        if height_m is not None and abs(height_m) < 10_000:
            self._height_m = height_m


def _height_m(name: str, message: bytes) -> float | None:
    """Above the ellipsoid. A virtual base is made at the height that its caster is told."""
    if name == "NAV-PVT":
        return int.from_bytes(message[38:42], "little", signed=True) / 1000
    if name == "GGA":
        with suppress(ValueError, IndexError):
            fields = message.split(b",")
            return float(fields[9]) + float(fields[11] or 0)
    return None
