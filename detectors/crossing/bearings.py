"""The few sources that sound at each moment: the delay of each, how loud it is, and its pitch.

The sound map weighs every frequency alike, so it hardly shows an engine that only rumbles, or one
beside a louder car. Here each frequency votes for a delay, as sharply as the channels cohere at it.
The delay with the greatest likelihood takes the frequencies that agree with it, and the rest vote
again.
"""

import functools
from dataclasses import dataclass, field

import numpy as np
from scipy.special import i0e

from detectors.arrays import Floats
from detectors.crossing.spectra import DELAY_STEP_S, FREQUENCIES_HZ, STEP_S, Spectra

MOMENTS_A_STEP = 4
MOMENT_S = STEP_S / MOMENTS_A_STEP
KEPT_MOMENTS = round(16 / MOMENT_S)
SOURCES = 3
# What is known of a source. Its row counts from straight ahead, in delays of the sound map.
ROW, WIDTH, SURE, LEVEL_DB, PITCH_HZ, TONAL = range(6)
NOWHERE = 1000

SHARPEST_ROWS = 1.3
PRIOR_ROWS = 46  # a source may lie anywhere in about this many
OWN_SHARE = 0.3  # of the frequencies, which one source is expected to hold
CHANCE_NATS, SURE_NATS = 1.5, 3.5
TONE_DB, TONES_FROM_HZ = 7.0, 400
BELL_TONAL, ENGINE_TONAL = 0.45, 0.17  # at least, and at most

_BINS = slice(2, 100)
_HZ = FREQUENCIES_HZ[_BINS].astype(np.float32)
_TURN = np.float32(2 * np.pi * DELAY_STEP_S) * _HZ  # of phase, for each row
_NEAR = (abs(_HZ[:, None] - _HZ) < 170).astype(np.float32)
_NEAR /= _NEAR.sum(axis=0)


@functools.cache
def _turns(middle_row: int) -> tuple[Floats, Floats]:
    turn = np.arange(-middle_row, middle_row + 1, dtype=np.float32)[:, None] * _TURN
    return np.cos(turn), np.sin(turn)


def locate(heard: Spectra, middle_row: int) -> Floats:
    """Of one step: shape (MOMENTS_A_STEP, SOURCES, 6), the likeliest source first."""
    frames = heard[..., _BINS].reshape(2, MOMENTS_A_STEP, -1, len(_HZ))
    cross = (frames[0] * frames[1].conj()).mean(axis=1)
    power = np.sqrt((frames.real**2 + frames.imag**2).mean(axis=2)).prod(axis=0) + 1e-18
    coherence = np.minimum(abs(cross) / power, 1) ** 2
    sharpness = np.minimum(8 * coherence / (1.001 - coherence), (SHARPEST_ROWS * _TURN) ** -2)
    mean = np.minimum(np.sqrt(2 * np.pi / (sharpness + 1e-6)) / (PRIOR_ROWS * _TURN), 1)
    odds = (OWN_SHARE * coherence / np.maximum(i0e(sharpness), mean))[:, None]
    (cos, sin), phase = _turns(middle_row), np.angle(cross)[:, None]
    misfit = sharpness[:, None] * (np.cos(phase) * cos - np.sin(phase) * sin - 1)
    # Far from a fit the exponential is nothing, and slow to work out.
    nats = np.log(1 - OWN_SHARE * coherence[:, None] + odds * np.exp(np.maximum(misfit, -20)))

    log_power = np.log(power)
    around = np.exp(log_power @ _NEAR) * 10 ** (TONE_DB / 10)
    tones = np.maximum(power - around, 0) * (_HZ > TONES_FROM_HZ)
    # A bell's tone may agree with any delay by chance, so levels leave tones out.
    broad, is_tone = (power - tones) * coherence, tones > 0
    moments, left, sources = np.arange(MOMENTS_A_STEP), np.ones_like(power), []
    for _ in range(SOURCES):
        votes = (nats @ left[..., None])[..., 0]
        row, best = votes.argmax(axis=1), votes.max(axis=1)
        taken = left * np.exp(misfit[moments, row] / 4) * np.minimum(1.5 * coherence, 1)
        own, left = taken * broad + 1e-24, left - taken
        total, own_tones = own.sum(axis=1), (taken * tones).sum(axis=1)
        tones_taken = (taken * is_tone).sum(axis=1) / np.maximum(is_tone.sum(axis=1), 1)
        sources.append(
            [
                row - middle_row,
                np.clip((votes > best[:, None] / 2).sum(axis=1) / 4, 1, 4),
                np.clip((best - CHANCE_NATS) / (SURE_NATS - CHANCE_NATS), 0, 1),
                10 * np.log10(total),
                np.exp(own @ np.log(_HZ) / total),
                tones_taken * own_tones / (own_tones + total),
            ]
        )
    return np.array(sources, np.float16).transpose(2, 0, 1)


def from_columns(columns: Floats) -> Floats:
    """As `locate`, roughly, for a caller that has only a step's columns of the sound map."""
    if np.isnan(columns).any():
        return unheard()
    fits = columns.reshape(len(columns), MOMENTS_A_STEP, -1).mean(axis=2).T
    is_peak = (fits >= np.roll(fits, 1, axis=1)) & (fits > np.roll(fits, -1, axis=1))
    rows = np.argsort(-fits * is_peak, axis=1)[:, :SOURCES]
    best = np.take_along_axis(fits, rows, axis=1)
    sure, levels_db = np.clip(10 * best - 1, 0, 1), 10 * np.log10(best.clip(1e-3))
    known = np.broadcast_arrays(rows - len(columns) // 2, 1, sure, levels_db, TONES_FROM_HZ, 0)
    return np.stack(known, axis=2).astype(np.float16)


def unheard(moments: int = MOMENTS_A_STEP) -> Floats:
    """For a gap or a fault. Anything may have happened, as it may behind a very loud source."""
    return np.tile(np.array([NOWHERE, 1, 1, 100, 1, 0], np.float16), (moments, SOURCES, 1))


@dataclass(frozen=True)
class Bearings:
    """The last sixteen seconds."""

    packed: Floats = field(default_factory=lambda: unheard(KEPT_MOMENTS))
    end_s: float = 0.0

    @functools.cached_property
    def sources(self) -> Floats:
        """Shape (6, KEPT_MOMENTS, SOURCES)."""
        return np.ascontiguousarray(self.packed.transpose(2, 0, 1), np.float32)

    @property
    def times_s(self) -> Floats:
        return self.end_s - MOMENT_S * (np.arange(KEPT_MOMENTS, 0, -1) - 0.5)

    @property
    def widest_row(self) -> float:
        """The furthest from straight ahead that anything was heard for half a second."""
        rows = abs(self.sources[ROW])
        is_sharp = (self.sources[SURE] > 0.5) & (rows < NOWHERE) & (self.sources[TONAL] < 0.3)
        return float(np.sort(rows * is_sharp, axis=None)[-MOMENTS_A_STEP])

    def extended(self, located: Floats, end_s: float) -> "Bearings":
        return Bearings(np.concatenate([self.packed, located])[-KEPT_MOMENTS:], end_s)
