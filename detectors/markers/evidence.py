"""What the rays say about each cell of a lattice: a reflector, none, or nothing either way."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from detectors.arrays import Bools, Floats, Ints
from detectors.markers.alignment import Lattice
from detectors.markers.cloud import Sensor
from detectors.markers.grid import Grid
from detectors.markers.returns import Returns

EDGE_M = (0.016, 0.008)  # how soft a reflector's edge looks, along and across
MIN_GLITTER = 5e-4
DIRTY_SHARE = 0.03  # of reflectors
DIRTY_GAIN = 0.3


@dataclass(frozen=True)
class Response:
    """How this pass's reflectors answer a ray. It is measured anew for each pass."""

    size_m: float
    beam_share: float = 1.0  # of the footprint, within which a reflector still answers
    gain: float = 0.9  # the chance that a ray on a reflector comes back bright
    glitter: float = 3e-3  # the same for a ray on anything else


@dataclass(frozen=True)
class Rays:
    """Returns on a lattice, each at the nearest cell."""

    cell: Ints  # (2, n): row from the near end, and column from the left
    off_m: Floats  # (2, n): from that cell's centre, unsigned
    footprint_m: Floats
    bright: Bools

    def __getitem__(self, chosen: Bools) -> "Rays":
        return Rays(
            self.cell[:, chosen],
            self.off_m[:, chosen],
            self.footprint_m[chosen],
            self.bright[chosen],
        )

    @classmethod
    def on(cls, lattice: Lattice, returns: Returns, grid: Grid, sensor: Sensor) -> "Rays":
        steps_m = np.array([[grid.along_m], [-grid.across_m]])
        placed_m = lattice.place(returns)
        cell = np.round(placed_m / steps_m)
        off_m = np.abs(placed_m - cell * steps_m)
        return cls(cell.astype(int), off_m, sensor.footprint_m(returns.ahead_m), returns.bright)

    def near_centre(self, grid: Grid) -> Bools:
        """Near enough to have touched a reflector there, even one of twice the size."""
        reach_m = grid.reflector_m + 0.02
        return (self.off_m[0] < reach_m + self.footprint_m / 2) & (self.off_m[1] < reach_m)

    def chance(self, response: Response, along_m: Floats | None = None) -> Floats:
        """That each ray touches a reflector in its cell, or in one `along_m` from it."""
        along_m = self.off_m[0] if along_m is None else along_m
        half_m = (response.size_m + response.beam_share * self.footprint_m) / 2
        edge_m = EDGE_M[0] + self.footprint_m / 30
        across = expit((response.size_m / 2 - self.off_m[1]) / EDGE_M[1])
        return expit((half_m - along_m) / edge_m) * across


def measured_response(on_reflectors: Rays, elsewhere: Bools, grid: Grid) -> Response:
    """`elsewhere` says of every other ray whether it was bright."""
    glitter = max(elsewhere.sum() / (len(elsewhere) + 300), MIN_GLITTER)

    def likelihood(response: Response) -> tuple[float, Response]:
        touch = on_reflectors.chance(response)
        gain = min((touch[on_reflectors.bright].sum() + 1) / ((touch**2).sum() + 1), 0.95)
        chance = gain * touch + glitter * (1 - gain * touch)
        fit = np.log(np.where(on_reflectors.bright, chance, 1 - chance)).sum()
        return fit, replace(response, gain=gain)

    shapes = itertools.product((0.7, 1, 1.4, 2), (0, 0.5, 1))
    tried = (Response(scale * grid.reflector_m, share, 1, glitter) for scale, share in shapes)
    return max(map(likelihood, tried), key=lambda pair: pair[0])[1]


def log_odds(rays: Rays, response: Response, grid: Grid, first: Ints, shape: Ints) -> Floats:
    """For a reflector against none, in `shape` cells from `first`. It is 0 where no ray went."""
    cell = rays.cell - first[:, None]
    inside = np.logical_and(*((cell >= 0) & (cell < shape[:, None])))
    rays, index = rays[inside], cell[0, inside] * shape[1] + cell[1, inside]
    touch = rays.chance(response)
    # Far out, a bright return between two rows may be either's.
    otherwise = response.glitter + rays.chance(response, grid.along_m - rays.off_m[0]) / 2

    def summed(gain: float) -> Floats:
        ratio = np.where(rays.bright, 1 + gain * touch * (1 / otherwise - 1), 1 - gain * touch)
        return np.bincount(index, np.log(ratio), shape.prod()).astype(float).reshape(shape)

    return np.logaddexp(
        summed(response.gain) + np.log(1 - DIRTY_SHARE),
        summed(response.gain * DIRTY_GAIN) + np.log(DIRTY_SHARE),
    )
