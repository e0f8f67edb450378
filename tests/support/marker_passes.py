"""Simulated passes over a pattern, each with its truth."""

import functools
from dataclasses import dataclass

import numpy as np

from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.codebook import codebook
from detectors.markers.grid import Grid
from detectors.markers.reader import Reader
from detectors.markers.simulation import HORIZON_RATE_HZ, Scene, even_rays, laid, scan
from tests.support.places import RECORDINGS

START_M = 20.0
GRID = Grid()


@functools.cache
def horizon_rays():
    return np.load(RECORDINGS / "lidar/scan_pattern_mit/horizon.npy")


def horizon(duration_s, random):
    """Times and rays from a random place in the real pattern, less those that miss the track."""
    fired = np.arange(round(duration_s * HORIZON_RATE_HZ))
    rays = horizon_rays().take(fired + random.integers(10**6), axis=0, mode="wrap")
    useful = (np.abs(rays[:, 0]) < 0.36) & (rays[:, 1] < 0.14)
    return fired[useful] / HORIZON_RATE_HZ, rays[useful]


def even(duration_s, random):
    """A stand-in that needs no data."""
    time_s = np.arange(0, duration_s, 1 / 50_000)
    return time_s, even_rays(len(time_s), random.integers(10**6))


@dataclass
class Pass:
    id: int
    direction: str
    cloud: Cloud
    speed_mps: float
    start_m: float
    left_m: float

    def read(self, reader=None, speed_error=0.0):
        reader = reader or Reader()
        return reader.feed(self.cloud, self.speed_mps * (1 + speed_error)) + reader.finish()

    def is_right(self, read):
        return (read.id, read.direction) == (self.id, self.direction)

    def range_error_m(self, read):
        ahead_m = self.start_m - self.speed_mps * read.time_s
        return abs(read.range_m - np.hypot(ahead_m, self.left_m))


def simulated_pass(
    seed,
    speed_kmh,
    rays=even,
    *,
    grid=GRID,
    pattern=None,
    direction=None,
    start_m=START_M,
    duration_s=None,
    left_m=0.0,
    pitch_error_deg=0.0,
    missing=0,
    dirty=0,
    added=0,
    strays=0,
    dark_returns=True,
    **scene,
):
    """`added` reflectors lie in empty cells, and `strays` anywhere about the pattern."""
    random, speed_mps = np.random.default_rng(seed), speed_kmh / 3.6
    pattern = pattern or int(random.integers(len(codebook(grid)))) + 1
    direction = direction or ("up", "down")[random.integers(2)]
    cells = codebook(grid)[pattern]
    empty = cells.translate(str.maketrans("01", "10"))
    reflectors = random.permutation(laid(cells, direction, start_m, grid, left_m))[missing:]
    reflectors[:dirty, 2] = 0.3
    extra = random.permutation(laid(empty, direction, start_m, grid, left_m))[:added]
    litter = random.uniform([start_m - 2, -0.8, 1], [start_m + 2, 0.8, 1], (strays, 3))
    scene.setdefault("sensor", Sensor(pitch_deg=12.5 + pitch_error_deg))
    world = Scene(np.vstack([reflectors, extra, litter]), speed_mps, **scene)
    cloud = scan(world, *rays(duration_s or (start_m - 2) / speed_mps, random), random)
    cloud = cloud if dark_returns else cloud[cloud.intensity > 150]
    return Pass(pattern, direction, cloud, speed_mps, start_m, left_m)
