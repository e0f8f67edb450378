"""RINEX 2, 3 and 4 navigation files."""

import logging
from collections.abc import Iterator
from typing import cast

from detectors.errors import InputError
from detectors.gnss import timescale
from detectors.gnss.ephemerides import Ephemerides, Glonass, Ionosphere, Kepler, Orbit
from railweb.formats.files import File
from railweb.formats.gnss import rinex

log = logging.getLogger(__name__)

FIELD = 19
_SYSTEM_OF_TYPE = {"N": "G", "G": "R", "E": "E", "L": "E", "J": "J", "C": "C", "H": "S"}
_MESSAGES = ("LNAV", "INAV", "FNAV", "D1", "D2", "FDMA")  # those of RINEX 4 in the classic layout
_KEPLER = (
    "af0 af1 af2 _ crs delta_n m0 cuc e cus sqrt_a toe cic omega0 cis i0 crc omega omega_dot idot"
)
_GALILEO_FNAV = 0b10
_QZSS_L1_HEALTH = 0b100000


def read_navigation(file: File) -> Ephemerides:
    ephemerides = Ephemerides()
    with rinex.open_rinex(file) as lines:
        version, kind, header = rinex.read_header(lines)
        if kind not in _SYSTEM_OF_TYPE:
            raise InputError(f"{file}: holds no orbits; an observation file goes after --obs")
        try:
            ephemerides.ionosphere = _header_ionosphere(header)
        except ValueError as error:
            raise InputError(f"{file}: in the header's ionosphere, {error}") from None
        impossible = 0
        for number, title, record in _records(lines, _SYSTEM_OF_TYPE[kind] * (version < 3)):
            try:
                if title[:1] == ["ION"] and title[1][0] == "G" and title[2] == "LNAV":
                    ephemerides.ionosphere = cast(Ionosphere, tuple(_numbers(record, 8)[:8]))
                elif record[0][0] in "GREJC" and (not title or title[2] in _MESSAGES):
                    orbit = _orbit(record)
                    impossible += orbit is None
                    ephemerides.add([orbit] if orbit else [])
            except (ValueError, OverflowError) as error:
                if lines.whole and number + len(record) <= lines.number:
                    raise InputError(f"{file}, line {number}: {error}") from None
                log.warning("%s: cut short; the orbit at line %d is left out", file, number)
    if impossible:
        log.warning("%s: %d impossible orbits are left out", file, impossible)
    return ephemerides


def _header_ionosphere(header: rinex.Header) -> Ionosphere | None:
    named = {text[:4]: text[5:53] for text in header["IONOSPHERIC CORR"]}
    alpha = [named["GPSA"]] if "GPSA" in named else [text[2:50] for text in header["ION ALPHA"]]
    beta = [named["GPSB"]] if "GPSB" in named else [text[2:50] for text in header["ION BETA"]]
    if not (alpha and beta):
        return None
    model = [_number(text[n : n + 12]) for text in (alpha[0], beta[0]) for n in range(0, 48, 12)]
    return cast(Ionosphere, tuple(model)) if any(model) else None


def _records(lines: rinex.Lines, system: str) -> Iterator[tuple[int, list[str], list[str]]]:
    """Line number, RINEX 4 title and lines. `system` is the letter that RINEX 2 leaves out."""
    number = 0
    title: list[str] = []
    record: list[str] = []
    for line in lines:
        if not line.strip() or line[60:].strip()[:2].isalpha() or "#" in line[60:]:
            continue  # the header of a file that was joined on
        if system:
            line = (system if line[:2].strip() else " ") + line
        if record and line[0] != " ":
            yield number, title, record
            record = []
        if line[0] == ">":
            title = [*line[1:].split(), "?", "?", "?"]
        else:
            number = number if record else lines.number
            record.append(line)
    if record:
        yield number, title, record


def _orbit(record: list[str]) -> Orbit | None:
    name, time_s = rinex.satellite_name(record[0][:3]), rinex.calendar_s(record[0][3:23])
    numbers = _numbers(record, 15 if name[0] == "R" else 27)
    try:
        return (_glonass if name[0] == "R" else _kepler)(name, time_s, numbers)
    except ValueError:
        return None


def _kepler(name: str, toc_s: float, numbers: list[float]) -> Kepler:
    fields = dict(zip(_KEPLER.split(), numbers, strict=False))
    del fields["_"]
    behind_s = timescale.BEIDOU_BEHIND_S * (name[0] == "C")
    is_inav = name[0] == "E" and not int(numbers[20]) & _GALILEO_FNAV
    return Kepler(
        name,
        toe_gps_s=timescale.nearest(fields.pop("toe"), toc_s) + behind_s,
        toc_gps_s=toc_s + behind_s,
        tgd=numbers[26 if is_inav else 25],
        healthy=not int(numbers[24]) & (_QZSS_L1_HEALTH if name[0] == "J" else -1),
        **fields,
    )


def _glonass(name: str, utc_s: float, numbers: list[float]) -> Glonass:
    position, velocity, pull = (
        (1000 * numbers[n], 1000 * numbers[n + 4], 1000 * numbers[n + 8]) for n in (3, 4, 5)
    )
    channel = (int(numbers[10]) + 128) % 256 - 128  # some write it as an unsigned byte
    toe_gps_s = timescale.from_utc(utc_s)
    return Glonass(
        name, toe_gps_s, position, velocity, pull, numbers[0], numbers[1], channel, not numbers[6]
    )


def _numbers(record: list[str], needed: int) -> list[float]:
    starts = range(4, 80, FIELD)
    fields = [line[start : start + FIELD] for line in record for start in starts][1:]
    if len(fields) < needed:
        raise ValueError(f"the record has only {len(record)} lines")
    return [_number(field) for field in fields]


def _number(text: str) -> float:
    try:
        return float(text.replace("D", "e").replace("d", "e")) if text.strip() else 0.0
    except ValueError:
        raise ValueError(f"{text.strip()!r} is not a number") from None
