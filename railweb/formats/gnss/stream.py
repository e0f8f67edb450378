"""A receiver's output, live or saved, as measurements."""

import itertools
import logging
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from pathlib import Path

from railweb.formats.files import File, detect_encoding, open_bytes, open_text
from railweb.formats.gnss import framing
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.nmea import NmeaDecoder
from railweb.formats.gnss.reception import Reception
from railweb.formats.gnss.rtcm import RtcmDecoder
from railweb.formats.gnss.ubx import UbxDecoder
from railweb.protocol.positions import Ephemeris, Fix, Gnss

log = logging.getLogger(__name__)

Measurement = tuple[float, Fix | Gnss | Ephemeris]  # with its Unix time

_CHUNK_BYTES = 2**16
_BINARY_FIXES_HOLD_S = 2.0


class Decoder:
    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self.counts: Counter[str] = Counter()  # of intact messages, by name
        self._reception = Reception()
        self._nmea = NmeaDecoder(calendar, self._reception)
        self._ubx = UbxDecoder(calendar, self._reception)
        self._rtcm = RtcmDecoder(calendar)
        self._binary_fix_s = -1e18

    @classmethod
    def live(cls) -> "Decoder":
        return cls(Calendar(time.time(), is_told=True))

    @property
    def station_m(self) -> tuple[float, float, float] | None:
        """Where an RTCM stream has said that its antenna is."""
        return self._rtcm.station_m

    @property
    def satellites(self) -> int | None:
        """How many the receiver last said that it uses."""
        return self._reception.satellites

    @property
    def hdop(self) -> float | None:
        return self._reception.hdop

    def read(self, chunks: Iterable[bytes]) -> Iterator[Measurement]:
        """Damaged and unknown messages are passed over."""
        for message in framing.messages(chunks):
            if message.startswith(framing.NMEA) and not framing.has_true_checksum(message):
                continue
            self.counts[framing.name_of(message)] += 1
            if message.startswith(framing.RTCM):
                yield from self._rtcm.decode(message)
            elif message.startswith(framing.NMEA):
                yield from filter(self._is_news, self._nmea.decode(message))
            else:
                for unix_s, data in self._ubx.decode(message):
                    self._binary_fix_s = unix_s if isinstance(data, Fix) else self._binary_fix_s
                    yield unix_s, data
        yield from filter(self._is_news, self._nmea.finish())
        yield from self._rtcm.finish()

    def _is_news(self, measurement: Measurement) -> bool:
        """A receiver that gives its fixes in UBX repeats them in NMEA."""
        return abs(measurement[0] - self._binary_fix_s) > _BINARY_FIXES_HOLD_S


def is_stream(file: File) -> bool:
    return any(framing.messages(itertools.islice(chunks_of(file), 2)))


def file_decoder(file: File, day: date | None = None) -> Decoder:
    """One that knows the date from the start, though the file may give it late or never."""
    if day:
        return Decoder(Calendar(datetime(*day.timetuple()[:3], 12, tzinfo=UTC).timestamp(), True))
    changed_s = file.stat().st_mtime if isinstance(file, Path) else time.time()
    scout = Decoder(Calendar(changed_s - 12 * 3600))
    for _ in scout.read(chunks_of(file)):
        if scout.calendar.is_told:
            break
    if scout.calendar.is_told:
        return Decoder(scout.calendar)
    log.warning("%s: holds no date, so that of the file is taken; --date gives another", file)
    return Decoder(Calendar(changed_s - 12 * 3600))


def chunks_of(file: File) -> Iterator[bytes]:
    with open_bytes(file) as stream:
        top = stream.read(16)
        if not (top.startswith((b"\xff\xfe", b"\xfe\xff")) or b"$\0G\0" in top):
            yield top
            yield from iter(lambda: stream.read(_CHUNK_BYTES), b"")
            return
    with open_text(file, detect_encoding(file)) as text:  # NMEA that Windows saved as UTF-16
        yield from iter(lambda: text.read(_CHUNK_BYTES).encode(), b"")
