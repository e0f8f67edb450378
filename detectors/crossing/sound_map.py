"""The sound map: how well each delay between two microphones fits the sound, against time."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.crossing.bearings import Bearings, from_columns
from detectors.crossing.spectra import DELAY_STEP_S as DELAY_STEP_S
from detectors.crossing.spectra import FREQUENCIES_HZ, STEP_S, Spectra

SOUND_MPS = 343.0
COLUMNS_A_STEP = 16
COLUMN_S = STEP_S / COLUMNS_A_STEP
KEPT_COLUMNS = round(10 / COLUMN_S)
MIN_SPACING_M, MAX_SPACING_M = 0.1, 2.0
# With no spacing given, all of these are tried.
SPACINGS_M = tuple(np.geomspace(0.15, 1.05, 17).tolist())
SLACK = (0.92, 1.0, 1.06)  # for the weather, the tape measure and a road that is not quite parallel

# The low-pass filter. It also turns the lowest sound down, which has no direction to speak of.
_FILTER = np.interp(FREQUENCIES_HZ, [0, 1000, 2500, 3500], [0, 1, 1, 0])
_UNHEARD = -128
_USED = int(np.flatnonzero(_FILTER)[-1]) + 1


@dataclass(frozen=True)
class Geometry:
    """How the two microphones stand: side by side, along the road, facing the crossing."""

    spacing_m: float | None = None
    road_m: tuple[float, float] | None = None  # to the lane of 0to1 traffic, and of 1to0
    zone_deg: float = 35.0  # the crossing reaches this far either side of straight ahead
    inverted: bool = False  # one microphone is wired the other way round

    @functools.cached_property
    def spans(self) -> tuple[float, ...]:
        """The largest delays that may occur, in rows of the map."""
        spacings_m = [self.spacing_m * slack for slack in SLACK] if self.spacing_m else SPACINGS_M
        return tuple(spacing_m / SOUND_MPS / DELAY_STEP_S for spacing_m in spacings_m)

    @property
    def middle_row(self) -> int:
        return round(self.spans[-1]) + 4


@functools.cache
def _steering(middle_row: int) -> Floats:
    delays_s = np.arange(-middle_row, middle_row + 1) * DELAY_STEP_S
    turn = 2 * np.pi * delays_s[:, None] * FREQUENCIES_HZ[:_USED]
    parts = np.stack([np.cos(turn), -np.sin(turn)], axis=2) * _FILTER[:_USED, None]
    return (parts.reshape(len(delays_s), -1) / _FILTER.sum()).astype(np.float32)


def correlate(heard: Spectra, geometry: Geometry) -> Floats:
    """GCC-PHAT, shape (delays, columns): 1 where all the sound comes with that delay.

    A positive delay means that channel 0 hears it later.
    """
    cross = heard[0, :, :_USED] * heard[1, :, :_USED].conj()
    cross /= abs(cross) + np.float32(1e-30)
    columns = (cross[0::2] + cross[1::2]) / np.float32(2)
    return _steering(geometry.middle_row) @ columns.view(np.float32).T


@dataclass(frozen=True)
class SoundMap:
    """The last ten seconds. It is stored after every frame, so it is kept in bytes."""

    percent: Ints = field(default_factory=lambda: np.zeros((0, 0), np.int8))
    end_s: float = 0.0
    bearings: Bearings = field(default_factory=Bearings)

    @functools.cached_property
    def fit(self) -> Floats:
        """Shape (delays, KEPT_COLUMNS); NaN where nothing was heard."""
        fit = self.percent * np.float32(0.01)
        fit[:, self.percent[0] == _UNHEARD] = np.nan
        return fit

    @functools.cached_property
    def usual(self) -> Floats:
        """For each delay, the fit that it has half of the time: that of the fixed sources."""
        heard = self.fit[:, self.percent[0] != _UNHEARD][:, ::4]
        if not heard.size:
            return np.zeros(len(heard), np.float32)
        return np.partition(heard, middle := heard.shape[1] // 2)[:, middle].clip(0)

    def inverted(self) -> "SoundMap":
        return replace(self, percent=np.where(self.percent == _UNHEARD, _UNHEARD, -self.percent))

    def extended(self, columns: Floats, located: Floats | None = None) -> "SoundMap":
        """By one step, with what `bearings.locate` found in it."""
        new = np.where(np.isnan(columns), _UNHEARD, np.rint(columns * 100)).astype(np.int8)
        is_alike, end_s = len(self.percent) == len(new), self.end_s + STEP_S
        old = self.percent if is_alike else np.full((len(new), KEPT_COLUMNS), _UNHEARD, np.int8)
        located = from_columns(columns) if located is None else located
        percent = np.hstack([old[:, COLUMNS_A_STEP:], new])
        return SoundMap(percent, end_s, self.bearings.extended(located, end_s))

    def time_s(self, column: float) -> float:
        return self.end_s - (KEPT_COLUMNS - column) * COLUMN_S

    def column(self, time_s: float) -> int:
        return KEPT_COLUMNS - round((self.end_s - time_s) / COLUMN_S)

    def loudest_delay_s(self) -> float:
        """In the last step; NaN if no source stands out."""
        fit = self.fit[:, -COLUMNS_A_STEP:].mean(axis=1)
        row = int(fit.argmax())
        return (row - len(fit) // 2) * DELAY_STEP_S if fit[row] > 0.1 else np.nan
