"""An odometer's lines, and what each says of the speed."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from railweb.formats.gnss import framing
from railweb.formats.gnss.nmea import KNOT_MPS

MAX_LINE_BYTES = 256
UNITS_MPS = {"mps": 1.0, "kmh": 1 / 3.6, "mph": 0.44704, "knots": KNOT_MPS}
_UNIT_NAMES = {"m/s": "mps", "km/h": "kmh", "kph": "kmh", "kn": "knots", "kt": "knots"}
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_NUMBER_LINE = re.compile(rf"\s*({_NUMBER})\s*([A-Za-z/]*)\s*")
_SENTENCE = re.compile(r"\$([A-Z]{5,6},[^$*]*)(?:\*[0-9A-Fa-f]{2})?\s*$")
_TEXT = re.compile(rb"[\t\x20-\x7e]+")
_MEASURED_MODES = {"", "A", "D", "P", "R", "F"}  # and not none, estimated, manual or simulated


class Speed(NamedTuple):
    kind: str  # the sentence's, or "numbers"
    speed_mps: float | None  # none if it says that it has not measured one
    has_unit: bool = True


class Lines:
    """Cuts bytes into lines of text. What may be only a part of a line comes as None."""

    def __init__(self, starts_whole: bool) -> None:
        self._held, self._is_whole = b"", starts_whole

    def feed(self, chunk: bytes) -> Iterator[str | None]:
        *lines, self._held = re.split(rb"[\r\n]", self._held + chunk)
        for line in lines:
            is_text = len(line) <= MAX_LINE_BYTES and bool(_TEXT.fullmatch(line))
            if line.strip():
                yield line.decode() if is_text and (self._is_whole or line[:1] == b"$") else None
            # Noise has line ends in it, and may spell a digit after one.
            self._is_whole = is_text if line else self._is_whole
        if len(self._held) > MAX_LINE_BYTES:
            self._held = b"\0"


def speed_in(line: str, unit_mps: float = 1.0) -> Speed | None:
    """None for a line that is not understood. A number may be followed by its unit."""
    if number := _NUMBER_LINE.fullmatch(line):
        value, unit = float(number[1].replace(",", ".")), number[2].lower()
        factor = UNITS_MPS.get(_UNIT_NAMES.get(unit, unit)) if unit else unit_mps
        return Speed("numbers", value * factor, bool(unit)) if factor else None
    sentence = _SENTENCE.search(line)
    if not (sentence and framing.has_true_checksum(sentence[0].strip().encode())):
        return None
    name, *fields = sentence[1].split(",")
    return Speed(name[2:], _speed_mps(name[2:], dict(enumerate(fields, 1))))


def says_no_fix(line: str) -> bool:
    return bool(re.search(r"\$..(GGA,([^,]*,){5}[0678],|RMC,[^,]*,V,)", line))


def _speed_mps(kind: str, fields: dict[int, str]) -> float | None:
    def first(*places: tuple[int, str]) -> float | None:
        for place, unit in places:
            if re.fullmatch(_NUMBER, fields.get(place, "")):
                return float(fields[place]) * UNITS_MPS[unit]
        return None

    match kind:
        case "VTG" if len(fields) == 4:  # before NMEA 2, with no letters
            return first((4, "kmh"), (3, "knots"))
        case "VTG" | "VHW" if fields.get(9, "") in _MEASURED_MODES:
            return first((7, "kmh"), (5, "knots"))
        case "RMC" if fields.get(2) == "A" and fields.get(12, "") in _MEASURED_MODES:
            return first((7, "knots"))
        case "VBW":  # over the ground, or else through the water, each with its status
            return first(*((n, "knots") for n in (4, 1) if fields.get(n + 2) == "A"))
    return None
