"""Orbits from the navigation messages as satellites send them, and as UBX passes them on.

A layout lists fields as `name:bits:exponent`. Bits with a sign are two's complement (-) or sign
and magnitude (+). The value is scaled by two to the exponent, and by pi if it is an angle.
"""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, cast

from detectors.gnss.ephemerides import Glonass, Ionosphere, Kepler, Orbit
from detectors.gnss.timescale import BEIDOU_BEHIND_S
from railweb.formats.gnss.calendar import Calendar
from railweb.protocol.positions import Ephemeris

ANGLES = frozenset({"m0", "omega0", "i0", "omega", "delta_n", "omega_dot", "idot"})
_KEPLER_FIELDS = {field.name for field in fields(Kepler)}
_GPS = {
    1: "_:64 health:6 _:90 tgd:-8:-31 iod:8 toc:16:4 af2:-8:-55 af1:-16:-43 af0:-22:-31",
    2: "_:48 iod:8 crs:-16:-5 delta_n:-16:-43 m0:-32:-31 cuc:-16:-29 e:32:-33 cus:-16:-29 "
    "sqrt_a:32:-19 toe:16:4",
    3: "_:48 cic:-16:-29 omega0:-32:-31 cis:-16:-29 i0:-32:-31 crc:-16:-5 omega:-32:-31 "
    "omega_dot:-24:-43 iod:8 idot:-14:-43",
}
_GPS_IONOSPHERE = (
    "_:50 page:6 a0:-8:-30 a1:-8:-27 a2:-8:-24 a3:-8:-24 b0:-8:11 b1:-8:14 b2:-8:16 b3:-8:16"
)
_GPS_IONOSPHERE_PAGE, _GPS_PREAMBLE = 56, 0x8B
_GALILEO = {
    1: "_:6 iod:10 toe:14 m0:-32:-31 e:32:-33 sqrt_a:32:-19",
    2: "_:6 iod:10 omega0:-32:-31 i0:-32:-31 omega:-32:-31 idot:-14:-43",
    3: "_:6 iod:10 omega_dot:-24:-43 delta_n:-16:-43 cuc:-16:-29 cus:-16:-29 crc:-16:-5 crs:-16:-5",
    4: "_:6 iod:10 _:6 cic:-16:-29 cis:-16:-29 toc:14 af0:-31:-34 af1:-21:-46 af2:-6:-59",
    5: "_:57 tgd:-10:-32 _:2 health:2 _:1 invalid:1",
}
_BEIDOU = {
    1: "_:18 sent:20 health:1 _:22 toc:17:3 tgd:-10 _:74 af2:-11:-66 af0:-24:-33 af1:-22:-50",
    2: "_:18 sent:20 delta_n:-16:-43 cuc:-18:-31 m0:-32:-31 e:32:-33 cus:-18:-31 crc:-18:-6 "
    "crs:-18:-6 sqrt_a:32:-19 toe_high:2:18",
    3: "_:18 sent:20 toe:15:3 i0:-32:-31 cic:-18:-31 omega_dot:-24:-43 cis:-18:-31 idot:-14:-43 "
    "omega0:-32:-31 omega:-32:-31",
}
_GLONASS = {
    1: "_:21 vx:+24:-20 ax:+5:-30 x:+27:-11",
    2: "_:5 health:1 _:3 tb:7 _:5 vy:+24:-20 ay:+5:-30 y:+27:-11",
    3: "_:6 gamma:+11:-40 _:4 vz:+24:-20 az:+5:-30 z:+27:-11",
    4: "_:5 tau:+22:-30",
}
_GLONASS_STRINGS_S = 12.0  # four strings of one frame come within this


class SubframeDecoder:
    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self._parts: dict[str, dict[int, dict[str, float]]] = {}

    def decode(self, satellite: str, words: Sequence[int], channel: int) -> Ephemeris | None:
        """Something comes of it when the last part of an orbit has arrived."""
        system, bits = satellite[0], "".join(f"{word:032b}" for word in words)
        if system in "GJ" and len(words) == 10 and words[0] >> 22 & 0xFF == _GPS_PREAMBLE:
            bits = "".join(bits[n + 2 : n + 26] for n in range(0, 320, 32))
            layouts, number = _GPS, int(bits[43:46], 2)
            if system == "G" and number == 4:
                page, *model = _unpack(bits, _GPS_IONOSPHERE).values()
                wanted = page == _GPS_IONOSPHERE_PAGE
                return Ephemeris(ionosphere=cast(Ionosphere, tuple(model))) if wanted else None
        elif system == "E" and len(words) >= 8 and bits[:2] + bits[128:130] == "0010":
            bits = bits[2:114] + bits[130:146]
            layouts, number = _GALILEO, int(bits[:6], 2)
        elif system == "C" and len(words) == 10 and 5 < int(satellite[1:]) < 59:
            bits = bits[2:28] + "".join(bits[n + 2 : n + 24] for n in range(32, 320, 32))
            layouts, number = _BEIDOU, int(bits[15:18], 2)
        elif system == "R" and len(words) == 4:
            layouts, number = _GLONASS, int(bits[1:5], 2)
        else:
            return None
        if number not in layouts:
            return None
        parts = self._parts.setdefault(satellite, {})
        parts[number] = _unpack(bits, layouts[number]) | {"heard_s": self.calendar.unix_s}
        if len(parts) < len(layouts) or not _belong_together(system, parts):
            return None
        values = {k: v for part in self._parts.pop(satellite).values() for k, v in part.items()}
        try:
            return Ephemeris.of([self._orbit(satellite, values, channel)])
        except ValueError:
            return None

    def _orbit(self, satellite: str, values: dict[str, Any], channel: int) -> Orbit:
        system = satellite[0]
        if system == "R":
            x, v, a = (
                (1000 * values[f"{p}x"], 1000 * values[f"{p}y"], 1000 * values[f"{p}z"])
                for p in ("", "v", "a")
            )
            toe_gps_s, healthy = (
                self.calendar.in_moscow_day(900 * values["tb"]),
                not values["health"],
            )
            return Glonass(
                satellite, toe_gps_s, x, v, a, -values["tau"], values["gamma"], channel, healthy
            )
        values["toe"] += values.get("toe_high", 0)
        if system == "E":
            values["toe"], values["toc"] = 60 * values["toe"], 60 * values["toc"]
            values["health"] += values["invalid"]
        if system == "C":
            values["tgd"] *= 1e-10
        return kepler(satellite, values, self.calendar)


def kepler(satellite: str, values: dict[str, Any], calendar: Calendar) -> Kepler:
    """From values with angles in half turns, `toe` and `toc` in the week, and `health`."""
    behind_s = BEIDOU_BEHIND_S * (satellite[0] == "C")
    named = {
        k: v * (math.pi if k in ANGLES else 1) for k, v in values.items() if k in _KEPLER_FIELDS
    }
    # QZSS gives a bit to each of its signals, and the first is for the L1 band.
    unhealthy = int(values["health"]) & (0b100000 if satellite[0] == "J" else -1)
    return Kepler(
        satellite,
        toe_gps_s=calendar.in_week(values["toe"] + behind_s),
        toc_gps_s=calendar.in_week(values["toc"] + behind_s),
        healthy=not unhealthy,
        **named,
    )


def _belong_together(system: str, parts: dict[int, dict[str, float]]) -> bool:
    if system == "C":
        return len({part["sent"] - 6 * number for number, part in parts.items()}) == 1
    if system == "R":
        heard_s = [parts[number]["heard_s"] for number in sorted(parts)]
        return heard_s == sorted(heard_s) and heard_s[-1] - heard_s[0] < _GLONASS_STRINGS_S
    return len({part["iod"] for part in parts.values() if "iod" in part}) == 1


def _unpack(bits: str, layout: str) -> dict[str, float]:
    values, at = {}, 0
    for field in layout.split():
        name, size, exponent = (*field.split(":"), "0")[:3]
        count = abs(int(size))
        value, negative = int(bits[at : at + count], 2), bits[at] == "1"
        if negative and size[0] == "-":
            value -= 1 << count
        elif negative and size[0] == "+":
            value = (1 << count - 1) - value
        values[name], at = value * 2.0 ** int(exponent), at + count
    del values["_"]
    return values
