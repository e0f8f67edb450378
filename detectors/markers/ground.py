"""The ground ahead of a LiDAR, which shows how it is really mounted.

A line is found in the side view by random sample consensus, so that walls, a roof and a train in
front do not count. A plane is then fitted to the returns near it, by least squares.
"""

import math
from dataclasses import dataclass

import numpy as np

from detectors.markers.cloud import Cloud

HALF_WIDTH_M, RANGES_M = 1.2, (1.0, 20.0)
SAMPLED = 1500  # of a cloud's returns
MAX_RETURNS = 1500
TRIALS = 100
ON_GROUND_M = 0.08
MIN_RETURNS, MIN_SHARE, MIN_LENGTH_M = 40, 0.1, 1.0
# Wider than the flags allow, so that a wrong mounting is measured too.
HEIGHTS_M, PITCHES_DEG = (0.3, 6.0), (-20.0, 70.0)


@dataclass(frozen=True)
class Ground:
    height_m: float  # of the sensor above it
    pitch_deg: float  # of the sensor, downwards
    roll_deg: float


def track_sample(cloud: Cloud) -> tuple[Cloud, float]:
    """Some of the returns that can be from the track whatever the pitch, and what share."""
    picked = cloud[_spread(len(cloud), SAMPLED)]
    x_m, y_m, z_m = picked.xyz_m.T
    range_m = np.hypot(x_m, z_m)
    near = (x_m > 0) & (np.abs(y_m) < HALF_WIDTH_M) & (range_m > RANGES_M[0])
    return picked[near & (range_m < RANGES_M[1])], max(len(picked), 1) / max(len(cloud), 1)


def _spread(count: int, wanted: int) -> np.ndarray:
    """The golden ratio favours no laser, as a stride would."""
    if count <= wanted:
        return np.arange(count)
    return (np.arange(wanted) * 0.6180339887 % 1 * count).astype(int)


def find_ground(sample: Cloud) -> Ground | None:
    """`sample` is from `track_sample`."""
    xyz_m = sample.xyz_m[_spread(len(sample), MAX_RETURNS)].astype(float)
    if len(xyz_m) < MIN_RETURNS:
        return None
    side_m = xyz_m[:, [0, 2]]
    a, b = side_m[np.random.default_rng(0).integers(len(side_m), size=(2, TRIALS))]
    pitch = (np.arctan2(*(b - a).T[::-1]) + np.pi / 2) % np.pi - np.pi / 2
    ups = np.column_stack([-np.sin(pitch), np.cos(pitch)])
    heights_m = -(ups * a).sum(axis=1)
    near = np.abs(ups @ side_m.T + heights_m[:, None]) < ON_GROUND_M
    on = near[np.argmax(near.sum(axis=1) * _is_possible(heights_m, np.degrees(pitch)))]
    for _ in range(3):
        if on.sum() < max(MIN_RETURNS, MIN_SHARE * len(on)):
            return None
        centre_m = xyz_m[on].mean(axis=0)
        up = np.linalg.eigh(np.cov(xyz_m[on].T))[1][:, 0]
        up *= math.copysign(1, up[2])
        on = np.abs((xyz_m - centre_m) @ up) < ON_GROUND_M
    ground = Ground(
        float(-up @ centre_m),
        math.degrees(math.atan2(-up[0], up[2])),
        math.degrees(math.asin(np.clip(up[1], -1, 1))),
    )
    along_m = xyz_m[on] @ [up[2], 0, -up[0]]
    is_long = on.sum() >= MIN_RETURNS and np.ptp(np.quantile(along_m, [0.1, 0.9])) >= MIN_LENGTH_M
    return ground if is_long and _is_possible(ground.height_m, ground.pitch_deg) else None


def _is_possible(height_m: np.ndarray | float, pitch_deg: np.ndarray | float) -> np.ndarray:
    is_low = np.clip(height_m, *HEIGHTS_M) == height_m
    return is_low & (np.clip(pitch_deg, *PITCHES_DEG) == pitch_deg)
