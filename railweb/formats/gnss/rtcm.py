"""RTCM 3: observations (MSM4 to MSM7 and the older kinds), orbits and the station's place."""

import time
from collections.abc import Iterator
from typing import Any

from pyrtcm import RTCMMessageError, RTCMParseError, RTCMReader, RTCMTypeError, parse_msm

from detectors.gnss import timescale
from detectors.gnss.ephemerides import Glonass, Orbit
from detectors.gnss.observations import B1I_HZ, L1_HZ, LIGHT_MPS, glonass_hz
from detectors.track.earth import is_on_the_ground
from railweb.formats.gnss.calendar import ERA_S, Calendar
from railweb.formats.gnss.subframes import kepler
from railweb.protocol.positions import Ephemeris, Gnss, Signal

MILLISECOND_M = LIGHT_MPS / 1000
_MSM_SYSTEMS = {107: "G", 108: "R", 109: "E", 111: "J", 112: "C"}
_L1_CODES = {"G": "1C", "R": "1C", "E": "1C 1X 1B", "J": "1C", "C": "2I 2X"}
# The older kinds: system, and the fields of satellite, pseudorange, ambiguity and strength.
_GPS_FIELDS, _GLONASS_FIELDS = ("G", 9, 11, 14, 15), ("R", 38, 41, 44, 45)
_LEGACY = {1002: _GPS_FIELDS, 1004: _GPS_FIELDS, 1010: _GLONASS_FIELDS, 1012: _GLONASS_FIELDS}
_ELEMENTS = "crs delta_n m0 cuc e cus sqrt_a toe cic omega0 cis i0 crc omega omega_dot"
_OTHERS = "number idot toc af2 af1 af0 tgd health"
# By message: system, the field at which _ELEMENTS start, and the fields of _OTHERS.
_KEPLER = {
    1019: ("G", 86, (9, 79, 81, 82, 83, 84, 101, 102)),
    1042: ("C", 498, (488, 491, 493, 494, 495, 496, 513, 515)),
    1044: ("J", 435, (429, 450, 430, 431, 432, 433, 455, 454)),
    1045: ("E", 297, (252, 292, 293, 294, 295, 296, 312, 314)),
    1046: ("E", 297, (252, 292, 293, 294, 295, 296, 313, 287)),
}
_STATION, _GLONASS_ORBIT = (1005, 1006), 1020
_SAME_EPOCH_S = 0.005
_NO_RANGE_MS, _NO_FINE_MS, _NO_RATE_MPS, _NO_FINE_MPS = 255, -(2**-10), -8192, -1.6383


class RtcmDecoder:
    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self.station_m: tuple[float, float, float] | None = None
        self._gps_s: float | None = None
        self._in_msm: set[str] = set()
        self._signals: dict[str, Signal | None] = {}

    def decode(self, data: bytes) -> Iterator[tuple[float, Gnss | Ephemeris]]:
        number = int.from_bytes(data[3:5]) >> 4
        is_msm = number // 10 in _MSM_SYSTEMS and 1 <= number % 10 <= 7
        if not (is_msm or number in (*_LEGACY, *_KEPLER, *_STATION, _GLONASS_ORBIT)):
            return
        try:
            message = RTCMReader.parse(data, validate=0)
            if number in _STATION:
                place_m = message.DF025, message.DF026, message.DF027
                self.station_m = place_m if is_on_the_ground(place_m) else None
            elif is_msm or number in _LEGACY:
                yield from self._observations(number, message)
            else:
                orbit = self._orbit(number, message)
                yield self.calendar.unix_s, Ephemeris.of([orbit])
        except (RTCMMessageError, RTCMParseError, RTCMTypeError, ValueError, AttributeError):
            return

    def finish(self) -> Iterator[tuple[float, Gnss]]:
        if self._gps_s is not None:
            self.calendar.unix_s = timescale.to_unix(self._gps_s)
            yield self.calendar.unix_s, Gnss.at(self._gps_s, list(self._signals.values()))
        self._gps_s, self._signals, self._in_msm = None, {}, set()

    def _observations(self, number: int, message: Any) -> Iterator[tuple[float, Gnss]]:
        if number in _LEGACY:
            system, more = _LEGACY[number][0], message.DF005
            time_ms = message.DF034 if system == "R" else message.DF004
            signals = dict(_legacy_signals(number, message))
        else:
            system, more = _MSM_SYSTEMS[number // 10], message.DF393
            meta, satellites, cells = parse_msm(message)
            time_ms = meta["epoch"]
            signals = dict(_msm_signals(system, satellites, cells)) if number % 10 >= 4 else {}
        if system == "R":
            gps_s = self.calendar.in_moscow_day(time_ms / 1000)
        else:
            gps_s = self.calendar.in_week(time_ms / 1000)
            # Early receivers stamp BeiDou with the GPS time of the rest of the epoch.
            if system == "C" and gps_s != self._gps_s:
                gps_s += timescale.BEIDOU_BEHIND_S
        if self._gps_s is not None and abs(gps_s - self._gps_s) > _SAME_EPOCH_S:
            yield from self.finish()
        # A station may send both kinds, each on a clock of its own, so MSM displaces the older.
        if signals and number not in _LEGACY and system not in self._in_msm:
            self._in_msm.add(system)
            self._signals = {name: s for name, s in self._signals.items() if name[0] != system}
        if number not in _LEGACY or system not in self._in_msm:
            self._signals |= signals
        self._gps_s = gps_s
        if not more:
            yield from self.finish()

    def _orbit(self, number: int, message: Any) -> Orbit:
        if number == _GLONASS_ORBIT:
            v, x, a = (
                (1000 * _df(message, n), 1000 * _df(message, n + 3), 1000 * _df(message, n + 6))
                for n in (111, 112, 113)
            )
            toe_gps_s = self.calendar.in_moscow_day(900 * message.DF110)
            clock = -message.DF124 * 2.0**-30, message.DF121 * 2.0**-40
            name, channel = f"R{message.DF038:02}", message.DF040 - 7
            return Glonass(name, toe_gps_s, x, v, a, *clock, channel, not message.DF108)
        system, first, others = _KEPLER[number]
        fields = {name: n for n, name in enumerate(_ELEMENTS.split(), first)}
        fields |= zip(_OTHERS.split(), others, strict=True)
        values = {name: _df(message, n) for name, n in fields.items()}
        if system == "C":
            values["tgd"] *= 1e-9
        if system == "G" and not self.calendar.is_told:
            # The week has ten bits, so take the latest era that is not in the future.
            in_era_s = message.DF076 * timescale.WEEK_S + values["toe"]
            latest_s = timescale.from_unix(time.time()) + timescale.DAY_S
            self.calendar.tell(timescale.to_unix(latest_s - (latest_s - in_era_s) % ERA_S))
        return kepler(f"{system}{values['number']:02}", values, self.calendar)


def _df(message: Any, field: int, suffix: str = "") -> Any:
    return getattr(message, f"DF{field:03}{suffix}")


def _legacy_signals(number: int, message: Any) -> Iterator[tuple[str, Signal | None]]:
    system, *fields = _LEGACY[number]
    for n in range(1, 1 + (message.DF035 if system == "R" else message.DF006)):
        satellite, part_m, whole, cn0_dbhz = (_df(message, field, f"_{n:02}") for field in fields)
        pseudorange_m = part_m + whole * MILLISECOND_M * (2 if system == "R" else 1)
        if satellite <= 32:
            name = f"{system}{satellite:02}"
            yield name, Signal.measured(name, pseudorange_m, None, cn0_dbhz)


def _msm_signals(
    system: str, satellites: list[dict[str, Any]], cells: list[dict[str, Any]]
) -> Iterator[tuple[str, Signal | None]]:
    rough = {satellite["PRN"]: satellite for satellite in satellites}
    for cell in cells:
        prn, fine_ms = cell["CELLPRN"], cell.get("DF405", cell.get("DF400", _NO_FINE_MS))
        if cell["CELLSIG"] not in _L1_CODES[system].split() or not str(prn).isdigit():
            continue
        satellite, name = rough[prn], f"{system}{int(prn) - 192 * (system == 'J'):02}"
        if satellite["DF397"] == _NO_RANGE_MS or fine_ms <= _NO_FINE_MS:
            continue
        pseudorange_m = (satellite["DF397"] + satellite["DF398"] + fine_ms) * MILLISECOND_M
        frequency_hz = B1I_HZ if system == "C" else L1_HZ
        if system == "R":
            slot = satellite.get("DF419", 15)
            frequency_hz = float(glonass_hz(slot - 7)) if slot <= 13 else 0.0
        rate_mps, fine_mps = satellite.get("DF399", _NO_RATE_MPS), cell.get("DF404", 0)
        known = rate_mps > _NO_RATE_MPS and fine_mps > _NO_FINE_MPS
        doppler_hz = -(rate_mps + fine_mps) * frequency_hz / LIGHT_MPS if known else None
        cn0_dbhz = float(cell.get("DF408", cell.get("DF403", 0)))
        yield name, Signal.measured(name, pseudorange_m, doppler_hz, cn0_dbhz)
