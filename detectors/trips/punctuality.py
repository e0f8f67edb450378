"""How late this railway's trains are when they are first seen on a trip."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import erfc

from detectors.arrays import Floats, Ints

# A mixture of bells, each with one width for early and one for late.
_PEAK_S = np.array([0.0, 0, 0, 0, 0, 0, 0, 120, 280])
_EARLY_S = np.array([20.0, 20, 20, 20, 20, 20, 100, 60, 110])
_LATE_S = np.array([30.0, 75, 180, 450, 1100, 2800, 100, 70, 130])
# Their shares before anything is known: of trains that leave their origin, and of those under way.
_USUAL = np.array(
    [
        [0.25, 0.28, 0.18, 0.1, 0.05, 0.02, 0.04, 0.05, 0.03],
        [0.1, 0.2, 0.22, 0.14, 0.07, 0.03, 0.15, 0.05, 0.04],
    ]
)
_USUAL_WORTH = 3  # in trains
_LEAST = 1e-9


def _bells(delays_s: Floats) -> Floats:
    from_peak_s = delays_s[:, None] - _PEAK_S
    widths_s = np.where(from_peak_s < 0, _EARLY_S, _LATE_S)
    heights = math.sqrt(2 / math.pi) / (_EARLY_S + _LATE_S)
    return heights * np.exp(-0.5 * (from_peak_s / widths_s) ** 2)


@dataclass
class Punctuality:
    shares: Floats = field(default_factory=_USUAL.copy)

    def log_density(self, delays_s: Floats, under_way: Ints) -> Floats:
        return np.log((_bells(delays_s) * self.shares[under_way]).sum(axis=1) + _LEAST)

    def still_to_leave(self, overdue_s: Floats) -> Floats:
        """The share of trains that leave later than this."""
        later = erfc((overdue_s[:, None] - _PEAK_S).clip(0) / _LATE_S / math.sqrt(2))
        return later @ self.shares[0]

    def learn(self, delays_s: Floats, under_way: Ints, chances: Floats) -> None:
        """One step of expectation and maximisation, as each delay is only so likely to be true."""
        parts = _bells(delays_s) * self.shares[under_way]
        parts *= (chances / (parts.sum(axis=1) + _LEAST))[:, None]
        counts = _USUAL_WORTH * _USUAL + [parts[under_way == n].sum(axis=0) for n in (0, 1)]
        self.shares = counts / counts.sum(axis=1, keepdims=True)


def usual_log_density(delay_s: float) -> float:
    """Quick and rough, for telling which trips are worth keeping in mind."""
    return _usual_log_density(round(delay_s / 10))


@functools.lru_cache(4096)
def _usual_log_density(tens_s: int) -> float:
    return float(Punctuality().log_density(np.array([10.0 * tens_s]), np.array([1]))[0])
