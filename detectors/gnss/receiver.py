"""The steps from observations to positions that need no track."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats
from detectors.gnss import differential, solver
from detectors.gnss.ephemerides import Ephemerides
from detectors.gnss.observations import Observations
from detectors.gnss.signals import Signals, locate_satellites, seen_from, without

MASK_DEG = 15.0


@dataclass(frozen=True)
class Reception:
    signals: Signals
    near_m: Floats  # by epoch, roughly where the receiver is
    solutions: solver.Solutions


def receive(
    observed: Observations,
    ephemerides: Ephemerides,
    base: differential.Base | None = None,
    last_m: Floats | None = None,
    mask_deg: float = MASK_DEG,
) -> Reception:
    """`last_m` is roughly where the receiver was before, for epochs that cannot place it."""
    signals = locate_satellites(observed, ephemerides)
    start_m = np.full(3, np.nan) if last_m is None else last_m
    rough_m = np.vstack([start_m, solver.rough_positions_m(signals)])
    known = np.isfinite(rough_m[:, 0])
    near_m = rough_m[np.maximum.accumulate(np.arange(len(known)) * known)][1:]
    signals = seen_from(signals, near_m, ephemerides.ionosphere)
    signals = without(signals, signals.elevation_rad < np.radians(mask_deg))
    if base is not None:
        signals = differential.corrected(signals, near_m, base, ephemerides)
    return Reception(signals, near_m, solver.solve(signals, near_m))
