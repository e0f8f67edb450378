"""Short-time spectra on one grid of times and frequencies, whatever the sample rate."""

import functools

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from detectors.arrays import Floats

Spectra = NDArray[np.complexfloating]

STEP_S = 0.5  # everything is judged once a step
FRAMES_A_STEP = 32
FRAMES_A_SECOND = 64
FRAME_S = 0.032
TOP_HZ = 5600.0  # nothing higher is used
FREQUENCIES_HZ = np.arange(0, TOP_HZ, 1 / FRAME_S)
DELAY_STEP_S = 1 / 16_000  # delays between the microphones are counted in rows of this


def frame_samples(rate_hz: int) -> int:
    """A multiple of 32, which is quick to transform and within 0.3 % at the usual rates."""
    return 32 * round(FRAME_S * rate_hz / 32)


@functools.cache
def _taper(size: int) -> Floats:
    return (np.hanning(size) / size).astype(np.float32)


def spectra(sound: Floats, rate_hz: int, frames: int) -> Spectra:
    """Shape (channels, frames, frequencies), from frames spread evenly over (channels, n)."""
    size = frame_samples(rate_hz)
    starts = np.arange(frames) * (sound.shape[1] - size) // (frames - 1)
    sound = sound - sound.mean(axis=1, keepdims=True)  # many digital microphones have an offset
    cut = sliding_window_view(sound, size, axis=1)[:, starts]
    cut *= _taper(size)
    heard = scipy.fft.rfft(cut)[..., : min(len(FREQUENCIES_HZ), int(0.46 * size))]
    if missing := len(FREQUENCIES_HZ) - heard.shape[2]:
        # Under 12 kHz the top is lacking. An echo of what lies below is more lifelike than silence.
        return np.concatenate([heard, heard[..., -missing:] * np.float32(0.4)], axis=2)
    return heard


def overlap_samples(rate_hz: int) -> int:
    """How far a step's first frame reaches back into the step before."""
    return frame_samples(rate_hz) - rate_hz // FRAMES_A_SECOND


def power_of(heard: Spectra) -> Floats:
    """Shape (frames, frequencies). The channels are averaged, so one may be dead."""
    return (heard.real**2 + heard.imag**2).mean(axis=0)
