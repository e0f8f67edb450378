"""What the rays say about a reflector at each place of each column, for each speed and beam.

A bright return speaks for a reflector within its footprint, and a dark one against. Where no ray
went, nothing is said. Sums over rays are convolutions, so every place is tried at once.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import expit

from detectors.arrays import Floats
from detectors.markers.alignment import off_column_m
from detectors.markers.cloud import Sensor
from detectors.markers.grid import Grid
from detectors.markers.returns import Returns

PHASES = 12  # places from one row to the next
SPARE_ROWS = 3  # about the pattern, since where it starts is not known
SPARE_COLUMNS = 2
MAX_SPEED_ERROR = 0.15
USUAL_SPEED_ERROR = 0.05
MAX_SPEEDS = 41
# How much of its footprint a beam needs on a reflector is the sensor's secret: so try several.
BEAM_SHARES = (0.0, 0.4, 0.75, 1.0)
FOOTPRINT_STEP_M = 0.07
EDGE_M = 0.012  # how soft a reflector's edge looks
GAIN = 0.9  # the chance that a ray on a reflector comes back bright
DIRTY_SHARE = 0.03  # of reflectors, which answer about a third of the rays
UNLIT = 2.0  # log odds against a reflector that never shone, in a cloud of bright returns only
_MARGIN = 2 * PHASES


@dataclass(frozen=True)
class Evidence:
    """Log likelihoods against bare track, of shape (beam, speed, phase, column, row)."""

    alone: Floats
    shared: Floats  # to add if the next row has one too, as a long footprint may touch both
    speed_errors: Floats
    first_m: float  # along the track, of phase 0 of row 0
    first_column: int  # in whole spacings to the left; the others follow to its right
    pivot_m: float  # the distance run at which a wrong speed moves nothing

    @property
    def log_prior(self) -> Floats:
        """By speed."""
        log_prior = -((self.speed_errors / USUAL_SPEED_ERROR) ** 2) / 2
        return log_prior - np.logaddexp.reduce(log_prior)


def along_m(returns: Returns, pivot_m: float, speed_error: Floats | float) -> Floats:
    return returns.along_m + np.multiply.outer(speed_error, returns.run_m - pivot_m)


def weigh(
    returns: Returns, centre_m: tuple[float, float], glitter: float, grid: Grid, sensor: Sensor
) -> Evidence:
    """`returns` are straightened. `glitter` is the chance that a ray on bare track is bright."""
    rows, columns = grid.rows + SPARE_ROWS, grid.columns + SPARE_COLUMNS
    step_m, first_m = grid.along_m / PHASES, centre_m[0] - rows * grid.along_m / 2
    runs_m = returns.run_m[returns.bright]
    pivot_m = float(runs_m.mean())
    steps = min(round(MAX_SPEED_ERROR * runs_m.std() / step_m * 1.5), MAX_SPEEDS // 2)
    speed_errors = np.arange(-steps, steps + 1) * MAX_SPEED_ERROR / max(steps, 1)

    inside_m = grid.reflector_m / 2 - np.abs(off_column_m(returns, grid))
    weight = expit(np.where(returns.bright, inside_m + 0.025, inside_m - 0.007) / 0.006)
    first_column = round(centre_m[1] / grid.across_m + (columns - 1) / 2)
    column = first_column - np.round(returns.left_m / grid.across_m).astype(int)
    size = fft.next_fast_len(rows * PHASES + 2 * _MARGIN, real=True)
    kernels = _kernels(grid, glitter, size)
    length = np.rint(sensor.footprint_m(returns.ahead_m) / FOOTPRINT_STEP_M).astype(int)
    useful = (weight > 0.05) & (column >= 0) & (column < columns) & (length < kernels.shape[2])
    rays, weight, column, length = returns[useful], weight[useful], column[useful], length[useful]

    place = np.rint((along_m(rays, pivot_m, speed_errors) - first_m) / step_m).astype(int) + _MARGIN
    shape = 2, kernels.shape[2], len(speed_errors), columns, size
    line = (rays.bright * shape[1] + length) * shape[2] + np.arange(shape[2])[:, None]
    index = (line * columns + column) * size + np.clip(place, 0, size - 1)
    counts = np.bincount(index.ravel(), np.tile(weight, shape[2]), np.prod(shape))
    darks, brights = fft.rfft(counts.astype(np.float32).reshape(shape))

    def summed(spectra: np.ndarray, kernel: np.ndarray) -> Floats:
        sums = fft.irfft(np.einsum("lscf,blf->bscf", spectra, kernel), size)
        sums = sums[..., _MARGIN : _MARGIN + rows * PHASES]
        return np.moveaxis(sums.reshape(*sums.shape[:3], rows, PHASES), -1, 2)

    against, in_favour = summed(darks, kernels[0]), summed(brights, kernels[1])
    clean, dirty = in_favour + against, 0.8 * in_favour + 0.14 * against + np.log(DIRTY_SHARE)
    alone = np.maximum(clean, dirty.astype(np.float32)) - UNLIT * float(returns.bright.mean() > 0.5)
    return Evidence(
        alone, summed(brights, kernels[2]), speed_errors, first_m, first_column, pivot_m
    )


@functools.lru_cache(maxsize=32)
def _kernels(grid: Grid, glitter: float, size: int) -> np.ndarray:
    """Spectra of what one ray adds: if dark, if bright, and to `shared`. By beam and footprint."""
    footprint_m = np.arange(0, 2 * grid.along_m, FOOTPRINT_STEP_M)[:, None]
    half_m = (grid.reflector_m + np.multiply.outer(BEAM_SHARES, footprint_m)) / 2
    beyond_m = fft.fftfreq(size, 1 / size) * grid.along_m / PHASES  # of the reflector, past the ray

    def touch(off_m: Floats) -> Floats:
        return GAIN * expit((half_m - np.abs(off_m)) / (EDGE_M + footprint_m / 30))

    this, following = touch(beyond_m), touch(beyond_m + grid.along_m)
    bright, either = np.log1p(this / glitter), np.log1p(np.maximum(this, following) / glitter)
    shared = either - bright - np.log1p(following / glitter)
    return fft.rfft(np.array([np.log1p(-this), bright, shared], np.float32))
