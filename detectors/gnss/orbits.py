"""Where satellites are, and what their clocks read, from what they broadcast."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.gnss.ephemerides import Glonass, Kepler, Orbit
from detectors.gnss.observations import B1I_HZ, L1_HZ, LIGHT_MPS, glonass_hz
from detectors.gnss.timescale import BEIDOU_BEHIND_S, WEEK_S

SPIN_RADPS = 7.2921151467e-5
_BEIDOU_SPIN_RADPS = 7.292115e-5
_GM_GPS, _GM = 3.986005e14, 3.986004418e14
_GLONASS_J2_M2 = 1.08262575e-3 * 6_378_136.0**2
_GLONASS_STEPS = 8
_GEOSTATIONARY_TILT_RAD = np.radians(5)
_STEP_S = 1 / 64  # for velocities; a power of two is exact beside a large time


class States(NamedTuple):
    """In Earth-fixed axes as they stood when the signal left."""

    position_m: Floats
    velocity_mps: Floats
    clock_s: Floats
    clock_rate: Floats
    frequency_hz: Floats


def states(orbits: Sequence[Orbit], index: Ints, sent_gps_s: Floats) -> States:
    """For `orbits[index]`, each when its own clock read `sent_gps_s`. NaN where `index` is -1."""
    table = np.full((*index.shape, 9), np.nan)
    for kind, propagate in ((Kepler, _kepler), (Glonass, _glonass)):
        of_kind = np.array([*(isinstance(orbit, kind) for orbit in orbits), False])
        rows = of_kind[index] & np.isfinite(sent_gps_s)
        if rows.any():
            used, inverse = np.unique(index[rows], return_inverse=True)
            table[rows] = propagate(_columns([orbits[n] for n in used], inverse), sent_gps_s[rows])
    return States(table[..., :3], table[..., 3:6], table[..., 6], table[..., 7], table[..., 8])


def _columns(orbits: Sequence[Orbit], rows: Ints) -> SimpleNamespace:
    """Each field of the orbits as an array."""
    columns = zip(*(vars(orbit).values() for orbit in orbits), strict=True)
    fields = dict(zip(vars(orbits[0]), columns, strict=True))
    names = fields.pop("satellite")
    fields["beidou"] = tuple(name[0] == "C" for name in names)
    fields["gm"] = tuple(_GM_GPS if name[0] in "GJ" else _GM for name in names)
    fields["tilted"] = tuple(name[0] == "C" and not 5 < int(name[1:]) < 59 for name in names)
    return SimpleNamespace(**{name: np.array(values)[rows] for name, values in fields.items()})


def _kepler(o: SimpleNamespace, sent_gps_s: Floats) -> Floats:
    since_toc_s = sent_gps_s - o.toc_gps_s
    clock_s = o.af0 + since_toc_s * (o.af1 + since_toc_s * o.af2)
    age_s = sent_gps_s - o.toe_gps_s - clock_s + np.array([[0], [_STEP_S]])
    (now_m, next_m), sin_anomaly = _kepler_position_m(o, age_s)
    relativity_s = -2 * np.sqrt(o.gm) * o.sqrt_a * o.e * sin_anomaly / LIGHT_MPS**2
    return np.column_stack(
        [
            now_m,
            (next_m - now_m) / _STEP_S,
            clock_s + relativity_s[0] - o.tgd,
            o.af1 + 2 * o.af2 * since_toc_s + (relativity_s[1] - relativity_s[0]) / _STEP_S,
            np.where(o.beidou, B1I_HZ, L1_HZ),
        ]
    )


def _kepler_position_m(o: SimpleNamespace, age_s: Floats) -> tuple[Floats, Floats]:
    """Also gives the sine of the eccentric anomaly."""
    mean = o.m0 + (np.sqrt(o.gm) / o.sqrt_a**3 + o.delta_n) * age_s
    anomaly = mean + o.e * np.sin(mean)
    for _ in range(3):
        anomaly -= (anomaly - o.e * np.sin(anomaly) - mean) / (1 - o.e * np.cos(anomaly))
    sin_anomaly, cos_anomaly = np.sin(anomaly), np.cos(anomaly)
    latitude = np.arctan2(np.sqrt(1 - o.e**2) * sin_anomaly, cos_anomaly - o.e) + o.omega
    sin2, cos2 = np.sin(2 * latitude), np.cos(2 * latitude)
    latitude += o.cus * sin2 + o.cuc * cos2
    radius_m = o.sqrt_a**2 * (1 - o.e * cos_anomaly) + o.crs * sin2 + o.crc * cos2
    inclination = o.i0 + o.idot * age_s + o.cis * sin2 + o.cic * cos2
    spin_radps = np.where(o.beidou, _BEIDOU_SPIN_RADPS, SPIN_RADPS)
    toe_in_week_s = (o.toe_gps_s - BEIDOU_BEHIND_S * o.beidou) % WEEK_S
    node = o.omega0 + o.omega_dot * age_s - spin_radps * (toe_in_week_s + age_s * ~o.tilted)
    y, z = _turned(radius_m * np.sin(latitude), 0.0, inclination)
    x, y = _turned(radius_m * np.cos(latitude), y, node)
    if o.tilted.any():  # BeiDou gives its geostationary orbits in a tilted, inertial frame
        y, z = _turned(y, z, _GEOSTATIONARY_TILT_RAD * o.tilted)
        x, y = _turned(x, y, -spin_radps * age_s * o.tilted)
    return np.stack([x, y, z], axis=-1), sin_anomaly


def _turned(a: Floats, b: Floats | float, angle: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(angle), np.sin(angle)
    return a * cos - b * sin, a * sin + b * cos


def _glonass(o: SimpleNamespace, sent_gps_s: Floats) -> Floats:
    age_s = sent_gps_s - o.toe_gps_s
    clock_s = o.clock_s + o.clock_rate * age_s
    step_s = (age_s - clock_s) / _GLONASS_STEPS
    state, pull_mps2 = np.vstack([o.position_m.T, o.velocity_mps.T]), o.acceleration_mps2.T.copy()
    for _ in range(_GLONASS_STEPS):  # Runge-Kutta
        k1 = _glonass_rates(state, pull_mps2)
        k2 = _glonass_rates(state + step_s / 2 * k1, pull_mps2)
        k3 = _glonass_rates(state + step_s / 2 * k2, pull_mps2)
        k4 = _glonass_rates(state + step_s * k3, pull_mps2)
        state = state + step_s / 6 * (k1 + 2 * (k2 + k3) + k4)
    return np.column_stack([state.T, clock_s, o.clock_rate, glonass_hz(o.channel)])


def _glonass_rates(state: Floats, pull_mps2: Floats) -> Floats:
    x, y, z, vx, vy, _ = state
    radius2 = x * x + y * y + z * z
    central = -_GM / (radius2 * np.sqrt(radius2))
    flattening = 1.5 * _GLONASS_J2_M2 * central / radius2
    gravity = central + flattening * (1 - 5 * z * z / radius2)
    rates = np.concatenate([state[3:], pull_mps2])
    rates[3] += (gravity + SPIN_RADPS**2) * x + 2 * SPIN_RADPS * vy
    rates[4] += (gravity + SPIN_RADPS**2) * y - 2 * SPIN_RADPS * vx
    rates[5] += (gravity + 2 * flattening) * z
    return rates
