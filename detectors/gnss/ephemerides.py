"""The orbits and clocks that satellites broadcast, and which of them holds when."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats, Ints

# How far from its reference time an orbit is still used.
_VALID_S = {"G": 7300.0, "J": 7300.0, "E": 14_400.0, "C": 21_600.0, "R": 1830.0}

# Klobuchar's four alphas and four betas.
Ionosphere = tuple[float, float, float, float, float, float, float, float]


@dataclass(frozen=True)
class Kepler:
    """GPS, Galileo, QZSS or BeiDou. Names are those of IS-GPS-200, in metres, radians, seconds."""

    satellite: str
    toe_gps_s: float
    toc_gps_s: float
    sqrt_a: float
    e: float
    m0: float
    omega0: float
    i0: float
    omega: float = 0.0
    delta_n: float = 0.0
    omega_dot: float = 0.0
    idot: float = 0.0
    cuc: float = 0.0
    cus: float = 0.0
    crc: float = 0.0
    crs: float = 0.0
    cic: float = 0.0
    cis: float = 0.0
    af0: float = 0.0
    af1: float = 0.0
    af2: float = 0.0
    tgd: float = 0.0
    healthy: bool = True

    def __post_init__(self) -> None:
        numbers = list(vars(self).values())[1:]
        _check(self.satellite, "GEJC", numbers, 4000 < self.sqrt_a < 7000 and 0 <= self.e < 0.3)


@dataclass(frozen=True)
class Glonass:
    """A state vector in Earth-fixed axes, with the pull of the Sun and the Moon."""

    satellite: str
    toe_gps_s: float
    position_m: tuple[float, float, float]
    velocity_mps: tuple[float, float, float]
    acceleration_mps2: tuple[float, float, float]
    clock_s: float
    clock_rate: float
    channel: int
    healthy: bool = True

    def __post_init__(self) -> None:
        numbers = [self.toe_gps_s, self.clock_s, self.clock_rate, *self.acceleration_mps2]
        aloft = 2e7 < math.hypot(*self.position_m) < 3e7 and math.hypot(*self.velocity_mps) < 1e4
        _check(self.satellite, "R", numbers, aloft and -7 <= self.channel <= 13)


Orbit = Kepler | Glonass


def _check(satellite: str, systems: str, numbers: Sequence[float], possible: bool) -> None:
    if not re.fullmatch(f"[{systems}][0-9]{{2}}", satellite):
        raise ValueError(f"{satellite!r} is not one of {', '.join(systems)} and two digits")
    if not (possible and all(abs(number) < 1e10 for number in numbers)):
        raise ValueError(f"the orbit of {satellite} is not one that a satellite can have")


@dataclass
class Ephemerides:
    orbits: dict[str, list[Orbit]] = field(default_factory=dict)
    ionosphere: Ionosphere | None = None

    def add(self, orbits: Iterable[Orbit], ionosphere: Ionosphere | None = None) -> None:
        for orbit in orbits:
            self.orbits.setdefault(orbit.satellite, []).append(orbit)
        self.ionosphere = ionosphere or self.ionosphere

    def all(self) -> list[Orbit]:
        return [orbit for orbits in self.orbits.values() for orbit in orbits]

    def choose(self, satellites: Sequence[str], gps_s: Floats) -> tuple[list[Orbit], Ints]:
        """Some orbits, and for each epoch and satellite the index of the one to use, or -1."""
        chosen: list[Orbit] = []
        index = np.full((len(gps_s), len(satellites)), -1)
        for column, satellite in enumerate(satellites):
            valid_s = _VALID_S[satellite[0]]
            first_s, last_s = gps_s[0] - valid_s, gps_s[-1] + valid_s
            orbits = [o for o in self.orbits.get(satellite, ()) if first_s <= o.toe_gps_s <= last_s]
            if not orbits:
                continue
            age_s = gps_s[:, None] - np.array([orbit.toe_gps_s for orbit in orbits])
            # Galileo fits an orbit to the hours after its reference time, and not those before.
            distance_s = np.where(age_s < 0, -age_s * (8 if satellite[0] == "E" else 1), age_s)
            best = distance_s.argmin(1)
            healthy = np.array([orbit.healthy for orbit in orbits])[best]
            usable = healthy & (distance_s.min(1) <= valid_s)
            index[usable, column] = len(chosen) + best[usable]
            chosen += orbits
        return chosen, index
