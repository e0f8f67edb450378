"""Observations with everything taken out but the receiver's place, motion and clock."""

from dataclasses import dataclass, replace

import numpy as np

from detectors.arrays import Bools, Floats, Ints
from detectors.gnss import atmosphere, orbits
from detectors.gnss.ephemerides import Ephemerides, Ionosphere
from detectors.gnss.observations import CLOCK_OF_SYSTEM, L1_HZ, LIGHT_MPS, Observations
from detectors.track import earth


@dataclass(frozen=True)
class Signals:
    """Arrays are (epochs, satellites), with NaN in `range_m` for a signal that cannot be used."""

    gps_s: Floats
    satellites: list[str]
    clock: Ints  # by satellite: which of the receiver's clocks applies
    position_m: Floats
    velocity_mps: Floats
    frequency_hz: Floats
    range_m: Floats
    rate_mps: Floats
    cn0_dbhz: Floats
    differential: Bools  # by epoch: whether a base station has corrected it
    # Known once the receiver is roughly placed.
    elevation_rad: Floats
    azimuth_rad: Floats


def locate_satellites(
    observed: Observations, ephemerides: Ephemerides, orbits_of_gps_s: Floats | None = None
) -> Signals:
    """Take out the satellites' clocks. Orbits are those of the epochs, unless others are named."""
    satellites = list(observed.satellites)
    at_gps_s = observed.gps_s if orbits_of_gps_s is None else orbits_of_gps_s
    sent_gps_s = observed.gps_s[:, None] - observed.pseudorange_m / LIGHT_MPS
    states = orbits.states(*ephemerides.choose(satellites, at_gps_s), sent_gps_s)
    unknown = np.full(sent_gps_s.shape, np.nan)
    return Signals(
        gps_s=observed.gps_s,
        satellites=satellites,
        clock=np.array([CLOCK_OF_SYSTEM[name[0]] for name in satellites], dtype=int),
        position_m=states.position_m,
        velocity_mps=states.velocity_mps,
        frequency_hz=states.frequency_hz,
        range_m=observed.pseudorange_m + LIGHT_MPS * states.clock_s,
        rate_mps=LIGHT_MPS * (states.clock_rate - observed.doppler_hz / states.frequency_hz),
        cn0_dbhz=observed.cn0_dbhz,
        differential=np.zeros(len(observed.gps_s), dtype=bool),
        elevation_rad=unknown,
        azimuth_rad=unknown,
    )


def seen_from(signals: Signals, near_m: Floats, ionosphere: Ionosphere | None) -> Signals:
    """Take out the air and the Earth's turning, given each epoch's place to some kilometres."""
    flight_s = np.linalg.norm(signals.position_m - near_m[:, None], axis=-1) / LIGHT_MPS
    position_m, velocity_mps = (
        _spun(vectors, flight_s) for vectors in (signals.position_m, signals.velocity_mps)
    )
    lat_deg, lon_deg, height_m = earth.geodetic(near_m)
    local_m = (position_m - near_m[:, None]) @ earth.local_axes(lat_deg, lon_deg).swapaxes(1, 2)
    seen = np.isfinite(local_m[..., 0])
    epoch, (east_m, north_m, up_m) = seen.nonzero()[0], local_m[seen].T
    azimuth, elevation = np.arctan2(east_m, north_m), np.arctan2(up_m, np.hypot(east_m, north_m))
    model = ionosphere or atmosphere.USUAL_IONOSPHERE
    delay_m = atmosphere.ionosphere_m(
        model, signals.gps_s[epoch], lat_deg[epoch], lon_deg[epoch], azimuth, elevation
    )
    delay_m *= (L1_HZ / signals.frequency_hz[seen]) ** 2
    delay_m += atmosphere.troposphere_m(lat_deg[epoch], height_m[epoch], elevation)
    table = np.full((3, *seen.shape), np.nan)
    table[:, seen] = delay_m, elevation, azimuth
    return replace(
        signals,
        position_m=position_m,
        velocity_mps=velocity_mps,
        range_m=signals.range_m - table[0],
        elevation_rad=table[1],
        azimuth_rad=table[2],
    )


def without(signals: Signals, dropped: Bools) -> Signals:
    return replace(signals, range_m=np.where(dropped, np.nan, signals.range_m))


def _spun(vectors: Floats, flight_s: Floats) -> Floats:
    """Into the Earth's axes as they stand when the signal arrives."""
    angle = orbits.SPIN_RADPS * flight_s
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.stack([x + angle * y, y - angle * x, z], axis=-1)
