"""A receiver's output, live or saved, as measurements."""

import contextlib
import itertools
import logging
import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from pathlib import Path

from detectors.gnss import timescale
from railweb.formats.files import File, detect_encoding, open_bytes, open_text
from railweb.formats.gnss import framing
from railweb.formats.gnss.calendar import ERA_S, Calendar, LiveCalendar, eras_to
from railweb.formats.gnss.nmea import NmeaDecoder
from railweb.formats.gnss.reception import Reception
from railweb.formats.gnss.rtcm import RtcmDecoder
from railweb.formats.gnss.stations import Stations, is_observation
from railweb.formats.gnss.ubx import UbxDecoder
from railweb.formats.gnss.ubx_navigation import NavigationDecoder
from railweb.protocol.positions import Ephemeris, Fix, Gnss

log = logging.getLogger(__name__)

Measurement = tuple[float, Fix | Gnss | Ephemeris]  # with its Unix time

_CHUNK_BYTES = 2**16
_BINARY_FIXES_HOLD_S = 2.0
_SENTENCES_HOLD_EPOCHS = 25
_NAV_CLASS = 1
_SCOUTED_AFTER_DATE = 30  # measurements, among which a sign of a lost era may come
_SAVED_WITHIN_S, _LEEWAY_S = 3 * timescale.DAY_S, 3600


class Decoder:
    """Unless it `is_base`, it leaves out the RTCM observations that are not the train's."""

    def __init__(
        self, calendar: Calendar, is_base: bool = False, stations: Stations | None = None
    ) -> None:
        self.calendar, self.is_base = calendar, is_base
        self.counts: Counter[str] = Counter()  # of intact messages, by name
        self._reception, self.stations = Reception(), stations or Stations()
        self._nmea = NmeaDecoder(calendar, self._reception)
        self._ubx = UbxDecoder(calendar, self._reception)
        self._navigation = NavigationDecoder(calendar, self._reception)
        self._rtcm = RtcmDecoder(calendar)
        self._binary_fix_s, self._epochs_since_sentence = -1e18, math.inf

    @classmethod
    def live(cls, is_base: bool = False) -> "Decoder":
        return cls(LiveCalendar(time.time()), is_base)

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
            yield from self.decode(message)
        yield from self.finish()

    def decode(self, message: bytes) -> Iterator[Measurement]:
        """One message, as `framing` cuts them."""
        if not framing.is_sound(message):
            return
        self.counts[name := framing.name_of(message)] += 1
        self.stations.note(message)
        if message.startswith(framing.RTCM):
            is_in_doubt = is_observation(message) and not self.is_base
            for own in self.stations.sift(message) if is_in_doubt else [message]:
                yield from self._rtcm.decode(own)
        elif message.startswith(framing.NMEA):
            if name in framing.PLACING_SENTENCES:
                self._epochs_since_sentence = 0
            yield from filter(self._is_news, self._nmea.decode(message))
        else:
            yield from self._from_ubx(message)

    def finish(self) -> Iterator[Measurement]:
        """What was still being gathered."""
        yield from filter(self._is_news, self._nmea.finish())
        yield from filter(self._is_only_word, self._navigation.finish())
        for own in self.stations.release():
            yield from self._rtcm.decode(own)
        yield from self._rtcm.finish()

    def _from_ubx(self, message: bytes) -> Iterator[Measurement]:
        if message[2] == _NAV_CLASS:
            with contextlib.suppress(ValueError):  # a day that no month has
                gathered = self._navigation.decode(message[3], message[6:-2])
                yield from filter(self._is_only_word, gathered)
        for unix_s, data in self._ubx.decode(message):
            self._binary_fix_s = unix_s if isinstance(data, Fix) else self._binary_fix_s
            yield unix_s, data

    def _is_news(self, measurement: Measurement) -> bool:
        """A receiver that gives its fixes in NAV-PVT repeats them in other messages."""
        return abs(measurement[0] - self._binary_fix_s) > _BINARY_FIXES_HOLD_S

    def _is_only_word(self, measurement: Measurement) -> bool:
        """NMEA says more than the older NAV messages may."""
        self._epochs_since_sentence += 1
        return self._epochs_since_sentence > _SENTENCES_HOLD_EPOCHS and self._is_news(measurement)


def is_stream(file: File) -> bool:
    return any(framing.messages(itertools.islice(chunks_of(file), 2)))


def file_decoder(
    file: File, day: date | None = None, is_base: bool = False, wants_raw: bool = False
) -> Decoder:
    """One that knows from the start what the file may say late: its date, and whose RTCM it has."""
    stations = Stations(wants_raw)
    for message in filter(framing.is_sound, framing.messages(chunks_of(file))):
        stations.note(message)
        if stations.has_own_word and not stations.may_prove_own:
            break
    stations.is_settled = True
    return Decoder(calendar_of(day) if day else _calendar_in(file, stations), is_base, stations)


def calendar_of(day: date) -> Calendar:
    return Calendar(datetime(*day.timetuple()[:3], 12, tzinfo=UTC).timestamp(), True)


def lost_by_saving_s(file: File, first_s: float) -> float:
    """The eras that a recording lacks, if they bring its start to just before it was saved."""
    saved_s = _saved_s(file)
    return ERA_S * eras_to(first_s, saved_s - _SAVED_WITHIN_S, saved_s + timescale.DAY_S)


def _saved_s(file: File) -> float:
    return file.stat().st_mtime if isinstance(file, Path) else time.time()


def _calendar_in(file: File, stations: Stations) -> Calendar:
    """Set to the file's start. RTCM is asked last, as its week has no era."""
    calendar = _scouted(file, with_rtcm=not stations.has_own_word)
    if stations.has_own_word and not calendar.is_told and _has_rtcm(file):
        calendar = by_rtcm if (by_rtcm := _scouted(file, with_rtcm=True)).is_told else calendar
    if not calendar.is_told:
        log.warning("%s: holds no date, so that of the file is taken; --date gives another", file)
    return calendar


def _has_rtcm(file: File) -> bool:
    return any(message.startswith(framing.RTCM) for message in framing.messages(chunks_of(file)))


def _scouted(file: File, with_rtcm: bool) -> Calendar:
    """Reads on by a guessed date until the true one comes, and counts back from that."""
    calendar = Calendar(guess_s := _saved_s(file) - timescale.DAY_S / 2)
    scout, calendar.warns = Decoder(calendar, is_base=True), False
    wanted = (m for m in framing.messages(chunks_of(file)) if with_rtcm or m[:1] != framing.RTCM)
    measured = scout.read(message + b"\n" for message in wanted)
    first_s = last_s = 0.0
    for unix_s, data in measured:
        if calendar.is_told:
            break
        if isinstance(data, Fix) or (isinstance(data, Gnss) and data.signals):
            first_s, last_s = first_s or unix_s, unix_s
    if not calendar.is_told:  # it cannot have ended after it was saved
        late_periods = math.ceil((last_s - _saved_s(file) - _LEEWAY_S) / calendar.period_s)
        return Calendar((first_s or guess_s) - max(late_periods, 0) * calendar.period_s)
    early_s = calendar.period_s / 2 if with_rtcm else _LEEWAY_S  # an orbit's date may be hours old
    gap_s = (calendar.unix_s - last_s + early_s) % calendar.period_s - early_s if last_s else 0
    start_s = calendar.unix_s - gap_s - (last_s - first_s)
    for _ in itertools.islice(measured, _SCOUTED_AFTER_DATE):
        pass
    return Calendar(start_s + (calendar.lost_s(start_s) or lost_by_saving_s(file, start_s)), True)


def chunks_of(file: File) -> Iterator[bytes]:
    with open_bytes(file) as stream:
        top = stream.read(16)
        if not (top.startswith((b"\xff\xfe", b"\xfe\xff")) or b"$\0G\0" in top):
            yield top
            yield from iter(lambda: stream.read(_CHUNK_BYTES), b"")
            return
    with open_text(file, detect_encoding(file)) as text:  # NMEA that Windows saved as UTF-16
        yield from iter(lambda: text.read(_CHUNK_BYTES).encode(), b"")
