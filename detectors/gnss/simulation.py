"""A simulated sky and receiver, for the demo and for tests."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats
from detectors.gnss.ephemerides import Ephemerides, Kepler
from detectors.gnss.observations import L1_HZ, LIGHT_MPS, Observations
from detectors.gnss.orbits import SPIN_RADPS
from detectors.gnss.signals import locate_satellites, seen_from
from detectors.gnss.timescale import WEEK_S

ISSUE_S = 7200  # between one set of orbits and the next
_GM = 3.986005e14
# System, planes, satellites a plane, root of the radius, inclination in degrees.
_CONSTELLATIONS = (("G", 6, 4, 5153.6, 55.0), ("E", 3, 8, 5440.6, 56.0))
_MASK_RAD = math.radians(8)
_OPEN_SKY_DBHZ = 50.0


@functools.lru_cache(maxsize=4)
def _issue(toe_gps_s: float) -> Ephemerides:
    ephemerides = Ephemerides()
    for system, planes, each, sqrt_a, inclination_deg in _CONSTELLATIONS:
        for n in range(planes * each):
            plane, turn = n % planes, n // planes / each + n % planes / (planes * each)
            m0 = (math.tau * turn + math.sqrt(_GM) / sqrt_a**3 * toe_gps_s) % math.tau
            week_start_s = toe_gps_s - toe_gps_s % WEEK_S
            omega0 = (math.tau * plane / planes - SPIN_RADPS * week_start_s) % math.tau
            elements = sqrt_a, 0.0, m0, omega0, math.radians(inclination_deg)
            ephemerides.add(
                [Kepler(f"{system}{n + 1:02}", toe_gps_s, toe_gps_s, *elements, af0=n * 1e-5)]
            )
    return ephemerides


def constellation(gps_s: float) -> Ephemerides:
    """The orbits being broadcast at this time, by 24 GPS and 24 Galileo satellites."""
    return _issue(float(gps_s // ISSUE_S * ISSUE_S))


@dataclass(frozen=True)
class Surroundings:
    """By epoch. Buildings hide the sky up to `skyline_deg`, and reflect what is behind them."""

    position_m: Floats
    velocity_mps: Floats
    skyline_deg: Floats


def observe(gps_s: Floats, around: Surroundings, random: np.random.Generator) -> Observations:
    """A skyline of 90 degrees is a tunnel."""
    ephemerides = constellation(gps_s[0])
    names = sorted(ephemerides.orbits)
    clock_m = 3e4 * np.sin(gps_s / 1000)[:, None]
    drift_mps = 30 * np.cos(gps_s / 1000)[:, None]
    pseudorange_m = np.full((len(gps_s), len(names)), 2.4e7)
    zeros = np.zeros_like(pseudorange_m)
    for _ in range(2):  # find the pseudoranges that the solver would take to be exact
        guess = Observations(gps_s, names, pseudorange_m, zeros, zeros)
        signals = seen_from(locate_satellites(guess, ephemerides), around.position_m, None)
        towards_m = signals.position_m - around.position_m[:, None]
        distance_m = np.linalg.norm(towards_m, axis=-1)
        pseudorange_m = pseudorange_m + distance_m + clock_m - signals.range_m
    parting_mps = signals.velocity_mps - around.velocity_mps[:, None]
    rate_mps = (parting_mps * towards_m).sum(-1) / distance_m + drift_mps
    skyline_rad = np.radians(around.skyline_deg)[:, None]
    # Streets leave the sky open along them, so how much is hidden depends on the bearing.
    reflected = signals.elevation_rad < skyline_rad * (0.6 + 0.4 * np.cos(2 * signals.azimuth_rad))
    wandering = np.sin(gps_s[:, None] / 7 + 2.4 * np.arange(len(names)))
    speed_mps = np.linalg.norm(around.velocity_mps, axis=1, keepdims=True)
    pseudorange_m += reflected * (35 + 25 * wandering) + random.normal(0, 0.5 + 2 * reflected)
    rate_mps += random.normal(0, 0.04 + reflected * 0.2 * speed_mps)
    cn0_dbhz = _OPEN_SKY_DBHZ - 8 * (1 - np.sin(signals.elevation_rad)) - 11 * reflected
    heard = (signals.elevation_rad > _MASK_RAD) & (around.skyline_deg < 90)[:, None]
    return Observations(
        gps_s,
        names,
        np.where(heard, pseudorange_m, np.nan),
        -rate_mps * L1_HZ / LIGHT_MPS,
        random.normal(cn0_dbhz, 1.0),
    )
