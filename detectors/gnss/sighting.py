"""One epoch at a time, as a filter takes them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.gnss.receiver import Reception
from detectors.track import earth


@dataclass(frozen=True)
class FreeFix:
    """The position that an epoch gives with no help from the track."""

    lat_deg: float
    lon_deg: float
    height_m: float
    bound_m: float
    speed_mps: float | None


@dataclass(frozen=True)
class Sighting:
    """The usable `Signals` of one epoch. There may be none."""

    satellites: list[str]
    clock: Ints
    position_m: Floats
    velocity_mps: Floats
    range_m: Floats
    rate_mps: Floats
    cn0_dbhz: Floats
    elevation_rad: Floats
    azimuth_rad: Floats
    differential: bool
    fix: FreeFix | None


def free_fixes(reception: Reception) -> Iterator[FreeFix | None]:
    solved = reception.solutions
    table = np.column_stack([*earth.geodetic(solved.position_m), solved.bound_m, solved.speed_mps])
    for lat_deg, lon_deg, height_m, bound_m, speed_mps in table.tolist():
        speed_mps = speed_mps if math.isfinite(speed_mps) else None
        fix = FreeFix(lat_deg, lon_deg, height_m, bound_m, speed_mps)
        yield fix if math.isfinite(bound_m) else None


def sightings(reception: Reception) -> Iterator[Sighting]:
    signals = reception.signals
    for epoch, fix in enumerate(free_fixes(reception)):
        seen = np.flatnonzero(np.isfinite(signals.range_m[epoch]))
        yield Sighting(
            satellites=[signals.satellites[n] for n in seen],
            clock=signals.clock[seen],
            position_m=signals.position_m[epoch, seen],
            velocity_mps=signals.velocity_mps[epoch, seen],
            range_m=signals.range_m[epoch, seen],
            rate_mps=signals.rate_mps[epoch, seen],
            cn0_dbhz=signals.cn0_dbhz[epoch, seen],
            elevation_rad=signals.elevation_rad[epoch, seen],
            azimuth_rad=signals.azimuth_rad[epoch, seen],
            differential=bool(signals.differential[epoch]),
            fix=fix,
        )
