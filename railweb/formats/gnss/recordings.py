"""Raw observations and orbits from a file of any of the formats."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from detectors.errors import InputError
from detectors.gnss.ephemerides import Ephemerides
from railweb.formats.files import File
from railweb.formats.gnss import android, rinex, stream
from railweb.formats.gnss.rinex_navigation import read_navigation
from railweb.formats.gnss.rinex_observations import read_observations
from railweb.protocol.positions import Ephemeris, Gnss

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recording:
    epochs: Iterator[Gnss]  # with rising times
    station_m: tuple[float, float, float] | None = None


def read_recording(
    file: File, ephemerides: Ephemerides, day: date | None = None, is_base: bool = False
) -> Recording:
    """The orbits that a UBX or RTCM file holds are added to `ephemerides`."""
    if rinex.is_rinex(file):
        return Recording(_rising(file, read_observations(file)))
    if android.is_android(file):
        return Recording(_rising(file, android.read_android_observations(file)))
    if not stream.is_stream(file):
        raise InputError(f"{file}: not RINEX, UBX or RTCM 3, nor from GnssLogger")
    decoder, epochs = stream.file_decoder(file, day, is_base, wants_raw=True), []
    for _, data in decoder.read(stream.chunks_of(file)):
        if isinstance(data, Ephemeris):
            ephemerides.add(data.orbits, data.ionosphere)
        elif isinstance(data, Gnss):
            epochs.append(data)
    # A receiver says "no fix" for the same moment as it gives raw observations.
    seen_s = {round(epoch.gps_s) for epoch in epochs if epoch.signals}
    kept = [e for e in epochs if seen_s and (e.signals or round(e.gps_s) not in seen_s)]
    return Recording(_rising(file, kept), decoder.station_m)


def read_orbits(files: Iterable[File], day: date | None = None) -> Ephemerides:
    ephemerides = Ephemerides()
    for file in files:
        if rinex.is_rinex(file):
            more = read_navigation(file)
            ephemerides.add(more.all(), more.ionosphere)
        else:
            read_recording(file, ephemerides, day, is_base=True)
    return ephemerides


def _rising(file: File, epochs: Iterable[Gnss]) -> Iterator[Gnss]:
    last_s, dropped = -1.0, 0
    for epoch in epochs:
        if epoch.gps_s > last_s:
            last_s = epoch.gps_s
            yield epoch
        else:
            dropped += 1
    if dropped:
        log.warning("%s: %d epochs repeat or go back in time, and are left out", file, dropped)
