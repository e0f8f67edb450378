"""Simulated sound: what vehicles and trains give off, and how it reaches two microphones."""

import numpy as np
import scipy.fft

from detectors.arrays import Floats
from detectors.crossing.sound_map import SOUND_MPS

RATE_HZ = 16_000

# Spectra, as decibels at these frequencies.
_HZ = [0, 60, 125, 250, 500, 1000, 2000, 4000, 8000]
AIR_DB = [-20, 0, 0, -4, -8, -12, -17, -24, -34]
TYRES_DB = [-30, -3, -2, -3, -2, 0, -8, -20, -36]
ENGINE_DB = [-30, 0, -2, -8, -12, -15, -20, -27, -40]
WHEELS_DB = [-30, -2, 0, 0, -2, -9, -15, -24, -38]


def noise(spectrum_db: list[int], size: int, random: np.random.Generator) -> Floats:
    """Of unit power. Its end runs on into its start."""
    gains = 10 ** (np.interp(np.fft.rfftfreq(size, 1 / RATE_HZ), _HZ, spectrum_db) / 20)
    sound = scipy.fft.irfft(scipy.fft.rfft(random.standard_normal(size)) * gains, size)
    return (sound / sound.std()).astype(np.float32)


def engine(size: int, random: np.random.Generator) -> Floats:
    firing = np.sin(2 * np.pi * 25 * np.arange(size) / RATE_HZ)
    return noise(ENGINE_DB, size, random) * (1 + 0.5 * firing)


def wheels(size: int, random: np.random.Generator) -> Floats:
    """Rolling noise, with the two knocks of each bogie on a rail joint."""
    since_s = np.arange(size) / RATE_HZ % 0.8
    knocks = sum(np.exp(-((since_s - at_s) % 0.8) / 0.03) for at_s in (0, 0.14))
    return noise(WHEELS_DB, size, random) * (0.8 + 1.5 * knocks)


def at_microphones(
    loop: Floats, times_s: Floats, along_m: Floats, away_m: Floats | float, spacing_m: float
) -> Floats:
    """Shape (n, 2): a source that plays `loop` for ever, at the level it has from one metre.

    `along_m` is measured along the microphones' line, from channel 0 towards channel 1.
    """
    channels = []
    for microphone_m in (-spacing_m / 2, spacing_m / 2):
        range_m = np.hypot(along_m - microphone_m, away_m)
        place = (times_s - range_m / SOUND_MPS) * RATE_HZ
        whole = np.floor(place)
        index, share = whole.astype(np.int64) % len(loop), place - whole
        before, after = loop[index], loop.take(index + 1, mode="wrap")
        channels.append((before + share * (after - before)) / range_m)
    return np.column_stack(channels)
