"""The published method (Mochizuki, Kudo and Yamaguchi), as a yardstick. It detects no errors."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from detectors.arrays import Floats
from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.codebook import named, views
from detectors.markers.grid import Grid
from detectors.markers.read import Look, Read
from detectors.markers.returns import Odometer, Returns

PERIOD_S = 0.02
WINDOW_M = (4.6, 6.0)
# The paper gives no values for these.
KEEP_S = 2.0
KEEP_WITHIN_M = 8.0
ANGULAR_STEP_RAD = math.radians(0.3)
SENSOR_ERROR_M = 0.06
DIAGONAL_ERROR_M = 0.12
MAX_RETURNS = 2000


@dataclass
class PaperReader:
    """See `Reads`. Of the cycles of one pass, the first that finds a pattern gives the read."""

    sensor: Sensor = field(default_factory=Sensor)
    grid: Grid = field(default_factory=Grid)
    odometer: Odometer = field(default_factory=Odometer)
    tick: int | None = None
    recent: list[Returns] = field(default_factory=list)
    done_m: float = -math.inf

    def feed(self, cloud: Cloud, speed_mps: float) -> list[Read]:
        reads = []
        for tick, part in cloud.by_tick(PERIOD_S):
            if self.tick is None or tick > self.tick:
                reads += self._cycle(tick * PERIOD_S)
                self.tick = tick
            self.odometer.set_speed(float(part.time_s[0]), speed_mps)
            bright = self.odometer.lay_out(
                part[part.intensity > self.sensor.threshold], self.sensor
            )
            if len(bright := bright[bright.ahead_m < KEEP_WITHIN_M]):
                self.recent.append(bright)
        return reads

    def finish(self) -> list[Read]:
        reads = self._cycle(float(self.recent[-1].time_s[-1])) if self.recent else []
        self.recent = []
        return reads

    def _cycle(self, time_s: float) -> list[Read]:
        if not self.recent:
            return []
        run_m, kept = self.odometer.run_m(time_s), Returns.joined(self.recent)
        passed_m = max(self.done_m, run_m + WINDOW_M[0] - self.grid.length_m)
        kept = kept[(kept.time_s > time_s - KEEP_S) & (kept.along_m > passed_m)][-MAX_RETURNS:]
        self.recent = [kept] if len(kept) else []
        points_m = np.column_stack([kept.along_m - run_m, kept.left_m])
        if len(kept) < 4 or not WINDOW_M[0] <= points_m[:, 0].mean() <= WINDOW_M[1]:
            return []
        read = recognise(cluster_means(points_m), self.grid, time_s)
        if read is None:
            return []
        self.done_m = run_m + read.range_m + self.grid.length_m
        return [read]


def cluster_means(points_m: Floats) -> Floats:
    """Single linkage, at the paper's d = 2 L tan(a / 2) + e."""
    link_m = 2 * points_m[:, 0].mean() * math.tan(ANGULAR_STEP_RAD / 2) + SENSOR_ERROR_M
    pairs = KDTree(points_m).query_pairs(link_m, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points_m),) * 2)
    _, cluster = connected_components(links, directed=False)
    sums_m = np.column_stack([np.bincount(cluster, axis_m) for axis_m in points_m.T])
    return sums_m / np.bincount(cluster)[:, None]


def recognise(means_m: Floats, grid: Grid, time_s: float) -> Read | None:
    """Find the corners as two pairs a diagonal apart, lay the grid, and look the cells up."""
    spans_m = means_m[None] - means_m[:, None]
    error_m = np.abs(np.linalg.norm(spans_m, axis=2) - math.hypot(grid.length_m, grid.width_m))
    corners: list[np.intp] = []
    for leftwards in (1, -1):
        slanted = (spans_m[..., 0] > 0) & (leftwards * spans_m[..., 1] > 0)
        errors_m = np.where(slanted, error_m, np.inf)
        if errors_m.min() > DIAGONAL_ERROR_M:
            return None
        corners += np.unravel_index(errors_m.argmin(), errors_m.shape)
    centre_m = means_m[corners].mean(axis=0)
    off_m = np.abs(means_m - centre_m - grid.centres_m()[:, None])
    cells = (off_m < [grid.along_m / 2, grid.across_m / 2]).all(axis=2).any(axis=1)
    matches = np.flatnonzero((views(grid) == cells).all(axis=1))
    if not len(matches):
        return None
    pattern, direction = named(int(matches[0]))
    way = 1 if direction == "up" else -1
    looks: list[Look] = ["lit" if cell else "dark" for cell in cells[::way]]
    range_m = float(np.hypot(*centre_m))
    return Read(pattern, direction, time_s, range_m, None, looks, way * (means_m - centre_m))
