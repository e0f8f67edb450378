"""The noise under a step's sound: the open air, or only the card's own hiss and the mains' hum."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import scipy.fft

from detectors.arrays import Floats, Ints
from detectors.crossing.spectra import STEP_S

EDGES_HZ = (70, 250, 500, 1000, 2000, 3500)
MAINS_HZ = (50, 60)
HUM_WIDTH_HZ = 9  # either side of a harmonic: the window's main lobe
LOW_HUM_HZ, LOW_HUM_SHARE = 370, 0.2
LOWEST_HZ = 20
# Up to here, microphones within a metre hear any sound in phase, wherever it comes from.
IN_PHASE_HZ = 85

_HZ = np.arange(0, EDGES_HZ[-1], 1 / STEP_S)
_WIDTHS_HZ = np.diff(EDGES_HZ)
_HUM = [abs((_HZ + hz / 2) % hz - hz / 2) < HUM_WIDTH_HZ for hz in MAINS_HZ]
_AUDIBLE = _HZ >= 2 * LOWEST_HZ
_LOW = _AUDIBLE & (_HZ < LOW_HUM_HZ)


def _between(low_hz: float, high_hz: float, mains: int) -> Ints:
    return np.flatnonzero((low_hz <= _HZ) & (high_hz > _HZ) & ~_HUM[mains])


_BANDS = [[_between(*band, mains) for band in itertools.pairwise(EDGES_HZ)] for mains in (0, 1)]
_IN_PHASE = [_between(LOWEST_HZ, IN_PHASE_HZ, mains) for mains in (0, 1)]


@functools.cache
def _taper(size: int) -> Floats:
    """Blackman-Harris, so that a loud hum does not leak over the noise. Scaled to power a hertz."""
    turn = 2 * np.pi * np.arange(size) / size
    taper = sum(a * np.cos(n * turn) for n, a in enumerate((0.35875, -0.48829, 0.14128, -0.01168)))
    return np.asarray(taper * np.sqrt(2 * STEP_S / size / np.sum(taper**2)), np.float32)


def total_db(bands_db: Floats) -> float:
    """Against full scale."""
    return float(10 * np.log10(10 ** (bands_db / 10) @ _WIDTHS_HZ))


@dataclass(frozen=True)
class NoiseFloor:
    """Each band's median, in decibels a hertz, which tones and hum do not move."""

    bands_db: Floats  # shape (channels, bands)
    hum_share: float  # of the power, in the channel with the most
    apart_db: Floats | None = None  # of what is left of one channel, less the other
    correlation: float = 0.0  # of the channels
    lowest_correlation: float = 0.0  # the same, up to IN_PHASE_HZ

    @classmethod
    def of(cls, sound: Floats, rate_hz: int) -> "NoiseFloor":
        """Of one step, of shape (channels, n)."""
        sound = sound[:, -int(STEP_S * rate_hz) :]
        sound = sound - sound.mean(axis=1, keepdims=True)
        spectrum = scipy.fft.rfft(sound * _taper(sound.shape[1]))[:, : len(_HZ)]
        power = spectrum.real**2 + spectrum.imag**2
        shares = [(power @ (hum & _AUDIBLE) / (power @ _AUDIBLE + 1e-30)).max() for hum in _HUM]
        mains = int(np.argmax(shares))
        low, whole = (power.sum(axis=0) @ (_HUM[mains] & band) for band in (_LOW, _AUDIBLE))
        shares[mains] *= low > LOW_HUM_SHARE * whole  # or else it is a tone, which fits by chance
        if len(sound) == 1:
            return cls(_medians_db(power, mains), float(shares[mains]))
        cross = (spectrum[0] * spectrum[1].conj()).real
        bins = np.concatenate(_BANDS[mains])
        gain = cross[bins].sum() / (power[0, bins].sum() + 1e-30)
        apart = abs(spectrum[1] - gain * spectrum[0]) ** 2 / (1 + gain**2)
        *bands_db, apart_db = _medians_db(np.vstack([power, apart]), mains)
        correlations = (
            float(cross[part].sum() / (np.sqrt(power[:, part].sum(axis=1)).prod() + 1e-30))
            for part in (bins, _IN_PHASE[mains])
        )
        return cls(np.array(bands_db), float(shares[mains]), apart_db, *correlations)


def _medians_db(power: Floats, mains: int) -> Floats:
    medians = [np.partition(power[:, b], len(b) // 2)[:, len(b) // 2] for b in _BANDS[mains]]
    # The median of a noise's power is ln 2 of its mean.
    return 10 * np.log10(np.column_stack(medians) / np.log(2) + 1e-20)
