"""What a receiver measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats

LIGHT_MPS = 299_792_458.0
L1_HZ = 1_575.42e6
B1I_HZ = 1_561.098e6

# By the letter that RINEX gives a system: its receiver clock.
CLOCK_OF_SYSTEM = {"G": 0, "R": 1, "E": 2, "C": 3, "J": 4}
CLOCKS = len(CLOCK_OF_SYSTEM)


def glonass_hz(channel: Floats | int) -> Floats:
    return np.asarray(1_602e6 + 0.5625e6 * channel)


@dataclass(frozen=True)
class Observations:
    """One L1-band signal a satellite. Arrays are (epochs, satellites), NaN if unmeasured."""

    gps_s: Floats  # rising, by the receiver's clock
    satellites: Sequence[str]  # such as G05
    pseudorange_m: Floats
    doppler_hz: Floats
    cn0_dbhz: Floats
