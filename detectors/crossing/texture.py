"""What the last two seconds sound like, as statistics that no change of gain alters.

A train's rumble is much like thunder's or an aircraft's. What sets it apart is texture: how the
bands swell and knock together, at what rates, and how its tones come and go.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from detectors.arrays import Floats
from detectors.crossing.spectra import (
    FRAMES_A_SECOND,
    FRAMES_A_STEP,
    FREQUENCIES_HZ,
    STEP_S,
    TOP_HZ,
)

WINDOW_FRAMES = 128
WINDOW_S = WINDOW_FRAMES / FRAMES_A_SECOND
MIN_FRAMES = 96  # at the start of a stream, this much is mirrored to fill a window
MIN_ONSET_FRAMES = 48  # and after a sudden onset, this much
ONSET_DB = 6.0
GROUPS, BANDS_A_GROUP = 4, 6
POOLED_FRAMES = 8  # tones are sought in spectra averaged over this many
FEATURES = 115
RISE = FEATURES - 1  # the column of decibels over the site's quiet level; NaN until that is known

QUIET_KNOWN_S = 20.0
QUIET_MEMORY_S = 300.0


def _shares(weights: list[Floats]) -> Floats:
    matrix = np.array(weights, np.float32).T
    return matrix / matrix.sum(axis=0)


def _spans(values: Floats, edges: list[float]) -> Floats:
    return _shares([1.0 * ((values >= a) & (values < b)) for a, b in itertools.pairwise(edges)])


def _detrending(size: int, width: int) -> Floats:
    """A matrix that takes a moving mean away."""
    near = abs(np.arange(size)[:, None] - np.arange(size)) <= width // 2
    return (np.eye(size) - near / near.sum(axis=0)).astype(np.float32)


_EDGES_HZ = np.geomspace(340, TOP_HZ + 300, GROUPS * BANDS_A_GROUP + 2) - 300
_BANDS = _shares(
    [np.interp(FREQUENCIES_HZ, e, [0, 1, 0]) for e in sliding_window_view(_EDGES_HZ, 3)]
)
_RATES = _spans(
    np.fft.rfftfreq(WINDOW_FRAMES, 1 / FRAMES_A_SECOND), [0.4, 1.2, 2.6, 5.1, 10.1, 20.1, 33]
)
_REGISTERS = _spans(FREQUENCIES_HZ, [90, 500, 1200, 2800, TOP_HZ])
_TAPER = np.sqrt(np.hanning(WINDOW_FRAMES + 2)[1:-1]).astype(np.float32)
_FIRST_BIN = 4  # levels leave out the lowest sound, as wind on a microphone swamps it
_FAST = _detrending(WINDOW_FRAMES, 17)
_PEAKS = _detrending(len(FREQUENCIES_HZ), 9)


def describe(power: Floats) -> Floats:
    """Shape (windows, FEATURES), one window a step, from power of shape (frames, frequencies)."""
    bands, pooled = _reduced(power[: len(power) // FRAMES_A_STEP * FRAMES_A_STEP])
    return _statistics(_windows(bands, 1), _windows(pooled, POOLED_FRAMES))


def _reduced(power: Floats) -> tuple[Floats, Floats]:
    """One view that is fine in time, and one that is fine in frequency."""
    return power @ _BANDS, power.reshape(-1, POOLED_FRAMES, power.shape[1]).mean(axis=1)


def _windows(rows: Floats, frames_a_row: int) -> Floats:
    size = WINDOW_FRAMES // frames_a_row
    if len(rows) == size:
        return rows[None]
    if len(rows) < size:
        back = np.arange(size)[::-1] % (2 * len(rows))
        return rows[-1 - np.minimum(back, 2 * len(rows) - 1 - back)][None]
    return sliding_window_view(rows, size, axis=0)[:: FRAMES_A_STEP // frames_a_row].swapaxes(1, 2)


def _statistics(bands: Floats, pooled: Floats) -> Floats:
    count = len(bands)
    gain = 1 / (pooled.mean(axis=(1, 2), keepdims=True) + np.float32(1e-30))
    levels = np.log(bands * gain + 1e-6).swapaxes(1, 2).copy()
    spectrum = levels.mean(axis=2, keepdims=True)
    envelopes = (levels - spectrum).reshape(count, GROUPS, BANDS_A_GROUP, -1)
    shape = (spectrum - spectrum.mean(axis=1, keepdims=True)).reshape(count, -1, 2).mean(axis=2)
    parts = [shape, *_swells(envelopes), *_knocks(envelopes.mean(axis=2)), *_tones(pooled * gain)]
    rise = np.full((count, 1), np.nan, np.float32)
    return np.hstack([*(part.reshape(count, -1) for part in parts), rise])


def _swells(envelopes: Floats) -> list[Floats]:
    """At each rate: what a group's bands share, what they do not, and what groups share."""
    bands = scipy.fft.rfft(envelopes * _TAPER)
    groups = bands.mean(axis=2)
    shared = abs(groups) ** 2 @ _RATES
    own = (abs(bands) ** 2).mean(axis=2) @ _RATES - shared
    across = (groups[:, :-1] * groups[:, 1:].conj()).real @ _RATES
    coherence = across / np.sqrt(shared[:, 1:] * shared[:, :-1] + 1e-3)
    return [np.log(shared + 0.2), np.log(own + 0.2), coherence]


def _knocks(envelopes: Floats) -> list[Floats]:
    """How spiky each group is, how sharp its attacks are, and how regularly they come."""
    fast, change = _unit(envelopes @ _FAST), _unit(envelopes[..., 3:] - envelopes[..., :-3])
    square = fast * fast
    echo = scipy.fft.irfft(abs(scipy.fft.rfft(fast, 2 * WINDOW_FRAMES)) ** 2) / WINDOW_FRAMES
    return [
        np.arcsinh((square * fast).mean(axis=2)),
        np.log1p((square * square).mean(axis=2)),
        np.arcsinh((change * change * change).mean(axis=2)),
        echo[..., 2:12].max(axis=2),  # engines and rotors
        echo[..., 12:FRAMES_A_SECOND].max(axis=2),  # axles
    ]


def _unit(values: Floats) -> Floats:
    return values / (np.sqrt((values * values).mean(axis=2, keepdims=True)) + 1e-3)


def _tones(pooled: Floats) -> list[Floats]:
    """How strong steady tones are, how strong passing ones are, and how long those last."""
    peaks = np.log(pooled + 1e-7) @ _PEAKS
    steady = peaks.mean(axis=1)
    passing = peaks - steady[:, None]
    strength = (passing * passing).mean(axis=1) @ _REGISTERS + 1e-3
    lasting = [
        (passing[:, lag:] * passing[:, :-lag]).mean(axis=1) @ _REGISTERS / strength
        for lag in (1, 3)
    ]
    return [np.log(steady * steady @ _REGISTERS + 1e-3), np.log(strength), *lasting]


def _onset(pooled: Floats) -> int:
    """Where a sound that began at once did so, or 0. It is judged without the quiet before it."""
    power = pooled[:, _FIRST_BIN:].sum(axis=1)
    before, after = np.maximum.accumulate(power), np.minimum.accumulate(power[::-1])[::-1]
    last = len(power) - MIN_ONSET_FRAMES // POOLED_FRAMES
    # The row in which it began belongs to neither side.
    jumps = after[2 : last + 1] / (before[: last - 1] + 1e-30)
    return int(jumps.argmax()) + 2 if jumps.max() > 10 ** (ONSET_DB / 10) else 0


def level_db(power: Floats) -> float:
    return float(10 * np.log10(power[:, _FIRST_BIN:].sum() / len(power) + 1e-20))


@dataclass
class Texture:
    """The features of a stream."""

    bands: Floats = field(default_factory=lambda: np.zeros((0, _BANDS.shape[1]), np.float32))
    pooled: Floats = field(default_factory=lambda: np.zeros((0, len(_BANDS)), np.float32))
    levels_db: Floats = field(default_factory=lambda: np.zeros(0))

    def take(self, powers: Sequence[Floats]) -> list[tuple[Floats | None, Floats]]:
        """For each step: its features, once there is enough sound, and the levels up to it."""
        windows, rises_db, levels_db = [], [], []
        for power in powers:
            self._add(power)
            levels_db.append(self.levels_db)
            if len(self.bands) >= MIN_FRAMES:
                onset = _onset(self.pooled)
                bands, pooled = self.bands[onset * POOLED_FRAMES :], self.pooled[onset:]
                windows.append((_windows(bands, 1), _windows(pooled, POOLED_FRAMES)))
                is_known = len(self.levels_db) * STEP_S > QUIET_KNOWN_S
                rises_db.append(self.rise_db() if is_known else np.nan)
        rows: list[Floats | None] = [None] * (len(powers) - len(windows))
        if windows:
            # All at once, as for a single window the calls cost more than the sums.
            features = _statistics(*map(np.concatenate, zip(*windows, strict=True)))
            features[:, RISE] = rises_db
            rows += list(features)
        return list(zip(rows, levels_db, strict=True))

    def _add(self, power: Floats) -> None:
        bands, pooled = _reduced(power)
        self.bands = np.concatenate([self.bands, bands])[-WINDOW_FRAMES:]
        self.pooled = np.concatenate([self.pooled, pooled])[-WINDOW_FRAMES // POOLED_FRAMES :]
        self.levels_db = np.append(self.levels_db, level_db(power))
        self.levels_db = self.levels_db[-round(QUIET_MEMORY_S / STEP_S) :]

    def rise_db(self) -> float:
        """Of the last step, over the level that nine tenths of the last minutes exceeded."""
        if not len(self.levels_db):
            return 0.0
        tenth = len(self.levels_db) // 10
        return float(self.levels_db[-1] - np.partition(self.levels_db, tenth)[tenth])
