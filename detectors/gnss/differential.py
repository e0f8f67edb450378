"""DGPS: what a base station at a known place finds wrong with a signal is taken off the rover's."""

from dataclasses import dataclass, replace

import numpy as np

from detectors.arrays import Floats
from detectors.gnss.ephemerides import Ephemerides
from detectors.gnss.observations import Observations
from detectors.gnss.signals import Signals, locate_satellites, seen_from

MAX_AGE_S = 35.0
MAX_DISTANCE_M = 200_000.0
MIN_SATELLITES = 5
# Receivers that mean the same instant stamp it up to some milliseconds apart.
SAME_EPOCH_S = 0.05
_MAX_CORRECTION_M = 100.0


@dataclass(frozen=True)
class Base:
    observed: Observations
    position_m: Floats


def corrected(rover: Signals, near_m: Floats, base: Base, ephemerides: Ephemerides) -> Signals:
    """Each epoch takes the base's latest. One with too few satellites in common stays as it is."""
    latest = np.searchsorted(base.observed.gps_s, rover.gps_s + SAME_EPOCH_S) - 1
    gps_s = base.observed.gps_s[latest]
    near = np.linalg.norm(near_m - base.position_m, axis=1) < MAX_DISTANCE_M
    fresh = (latest >= 0) & (rover.gps_s - gps_s <= MAX_AGE_S) & near
    pseudorange_m = np.full(rover.range_m.shape, np.nan)
    for column, name in enumerate(base.observed.satellites):
        if name in rover.satellites:
            measured_m = base.observed.pseudorange_m[latest[fresh], column]
            pseudorange_m[fresh, rover.satellites.index(name)] = measured_m
    unused = np.full_like(pseudorange_m, np.nan)
    aligned = Observations(gps_s, rover.satellites, pseudorange_m, unused, unused)
    # With the rover's choice of orbits, so that an orbit's error cancels.
    signals = locate_satellites(aligned, ephemerides, rover.gps_s)
    signals = seen_from(signals, np.tile(base.position_m, (len(gps_s), 1)), ephemerides.ionosphere)
    error_m = signals.range_m - np.linalg.norm(signals.position_m - base.position_m, axis=-1)
    common = np.isfinite(error_m + rover.range_m).sum(1) >= MIN_SATELLITES
    error_m[common] -= np.nanmedian(error_m[common], axis=1, keepdims=True)  # the base's clock
    error_m[np.abs(error_m) > _MAX_CORRECTION_M] = np.nan
    common &= np.isfinite(error_m + rover.range_m).sum(1) >= MIN_SATELLITES
    range_m = rover.range_m - np.where(common[:, None], error_m, 0)
    return replace(rover, range_m=range_m, differential=common)
