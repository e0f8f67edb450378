"""RINEX 2, 3 and 4 observation files."""

import functools
import logging
import re
from collections.abc import Iterator
from typing import NamedTuple

from detectors.errors import InputError
from detectors.gnss import timescale
from detectors.gnss.observations import B1I_HZ, CLOCK_OF_SYSTEM, L1_HZ
from railweb.formats.files import File
from railweb.formats.gnss import rinex
from railweb.protocol.positions import Gnss, Signal

log = logging.getLogger(__name__)

FIELD = 16  # a value of 14 columns, and two flags
# Band and tracking mode, best first. Before RINEX 3.03, BeiDou's B1I may be in band 1.
_CODES = {
    "G": "1C 1W 1P 1Y 1X 1L 1S",
    "J": "1C 1E 1X 1L 1S",
    "R": "1C 1P",
    "E": "1C 1X 1B",
    "C": "2I 2X 2Q 1I 1Q 1P 1X 1D",
}
_TYPES = ("# / TYPES OF OBSERV", "SYS / # / OBS TYPES")
_NOWHERE = slice(0, 0)
_name = functools.lru_cache(maxsize=1024)(rinex.satellite_name)


class _Columns(NamedTuple):
    pseudorange: slice
    doppler: slice
    strength: slice
    doppler_scale: float


def read_observations(file: File) -> Iterator[Gnss]:
    with rinex.open_rinex(file) as lines:
        version, kind, header = rinex.read_header(lines)
        if kind != "O":
            raise InputError(f"{file}: holds no observations; a navigation file goes after --nav")
        reader = _Reader(lines, version, header)
        try:
            for line in lines:
                if line.strip() and (epoch := reader.epoch(line)):
                    yield epoch
        except (ValueError, StopIteration) as error:
            if lines.whole:
                raise lines.error(error) from None
            log.warning("%s: cut short at line %d; its last epoch is left out", file, lines.number)


class _Reader:
    def __init__(self, lines: rinex.Lines, version: float, header: rinex.Header) -> None:
        self.lines = lines
        self.header: rinex.Header = {}
        self._adopt(version, header)

    def _adopt(self, version: float, header: rinex.Header) -> None:
        self.version = version
        self.header |= {label: texts for label, texts in header.items() if texts}
        self.time_system = self.header.get("TIME OF FIRST OBS", [""])[0][48:51]
        if version < 3:
            types = re.findall("[A-Z][0-9A-Z]", " ".join(self.header.get(_TYPES[0], [])))
            self.lines_a_satellite = -(-len(types) // 5)
            codes = [_columns(types, code, "D1", "S1", 1) for code in ("C1", "P1") if code in types]
            self.columns = dict.fromkeys(CLOCK_OF_SYSTEM, codes)
        else:
            self.columns = dict(self._modern_columns())
        if not any(self.columns.values()):
            raise self.lines.error("the header lists no pseudorange in the L1 band")

    def _modern_columns(self) -> Iterator[tuple[str, list[_Columns]]]:
        listed: dict[str, list[str]] = {}
        system = ""
        for text in self.header.get(_TYPES[1], []):
            system = text[0].strip() or system
            # The list is believed, and not the count before it.
            listed.setdefault(system, []).extend(text[6:].split())
        for system, types in listed.items():
            columns = []
            for code in _CODES.get(system, "").split():
                is_b1c = system == "C" and code in ("1P", "1X", "1D") and self.version > 3.025
                scale = B1I_HZ / L1_HZ if is_b1c else 1
                if f"C{code}" in types:
                    columns.append(_columns(types, f"C{code}", f"D{code}", f"S{code}", scale))
            yield system, columns

    def epoch(self, line: str) -> Gnss | None:
        """Read the record that starts with this line. None if it is an event."""
        if "RINEX VERSION / TYPE" in line[60:]:  # files were joined end to end
            header: rinex.Header = {}
            while "END OF HEADER" not in (text := next(self.lines)):
                rinex.add_header_line(header, text)
            self._adopt(float(line[:9]), header)
            return None
        if line[60:].strip() == "COMMENT":
            return None
        modern = self.version >= 3
        time, flag, count = (
            (line[1:29], line[29:32], line[32:35])
            if modern
            else (line[:26], line[26:29], line[29:32])
        )
        if modern != line.startswith(">") or not count.strip().isdigit():
            raise ValueError(f"expected the start of an epoch, and found {line[:40]!r}")
        if flag.strip() in ("2", "3", "4", "5"):
            header = {}
            for _ in range(int(count)):
                rinex.add_header_line(header, next(self.lines))
            self._adopt(self.version, header)
            return None
        gps_s = self._gps_s(rinex.calendar_s(time))
        records = self._modern_records(int(count)) if modern else self._records(line, int(count))
        signals = [self._signal(name, record) for name, record in records]
        return None if flag.strip() == "6" else Gnss.at(gps_s, signals)

    def _gps_s(self, time_s: float) -> float:
        if self.time_system == "GLO":
            return timescale.from_utc(time_s)
        return time_s + timescale.BEIDOU_BEHIND_S * (self.time_system == "BDT")

    def _modern_records(self, count: int) -> list[tuple[str, str]]:
        return [(_name((line := next(self.lines))[:3]), line[3:]) for _ in range(count)]

    def _records(self, line: str, count: int) -> list[tuple[str, str]]:
        names = line[32:68].ljust(36)
        for _ in range((count - 1) // 12):
            names += next(self.lines)[32:68].ljust(36)
        return [
            (
                _name(names[3 * n : 3 * n + 3]),
                "".join([next(self.lines)[:80].ljust(80) for _ in range(self.lines_a_satellite)]),
            )
            for n in range(count)
        ]

    def _signal(self, name: str, record: str) -> Signal | None:
        for columns in self.columns.get(name[0], ()):
            if pseudorange_m := _value(record[columns.pseudorange]):
                doppler_hz = _value(record[columns.doppler]) * columns.doppler_scale
                return Signal.measured(
                    name, pseudorange_m, doppler_hz, _value(record[columns.strength])
                )
        return None


def _columns(types: list[str], code: str, doppler: str, strength: str, scale: float) -> _Columns:
    def place(name: str) -> slice:
        start = FIELD * types.index(name) if name in types else None
        return _NOWHERE if start is None else slice(start, start + 14)

    return _Columns(place(code), place(doppler), place(strength), scale)


def _value(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        if text.strip():
            raise ValueError(f"{text.strip()!r} is not a number") from None
        return 0.0
