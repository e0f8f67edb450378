"""A LiDAR on a train that runs over reflectors, for the demo and for measuring the readers."""

import math
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.markers.cloud import BEAM_RAD, Cloud, Sensor
from detectors.markers.codebook import Direction
from detectors.markers.grid import Grid

HORIZON_RATE_HZ = 240_000


@dataclass(frozen=True)
class Scene:
    """The train is at 0 m at 0 s."""

    reflectors: Floats  # (n, 3): along, left, and the share of rays on it that come back bright
    speed_mps: float
    sensor: Sensor = field(default_factory=Sensor)
    reflector_m: float = 0.1
    raised_m: float = 0.0
    curvature_per_m: float = 0.0
    beam_rad: float = BEAM_RAD
    min_cover: float = 0.1  # of a beam's footprint, for a reflector to make the return bright
    echo_from_reflector: bool = False  # a bright return has its range, and not the beam centre's
    ballast_m: float = 0.0  # the ground lies up to this much lower, stone by stone
    range_noise_m: float = 0.02
    angle_noise_rad: float = math.radians(0.03)
    glitter: float = 1e-4  # the share of all returns that are bright for no reason


def laid(cells: str, direction: Direction, along_m: float, grid: Grid, left_m: float = 0) -> Floats:
    """The reflectors of a pattern, for a `Scene`."""
    met = np.array([cell == "1" for cell in cells[:: 1 if direction == "up" else -1]])
    centres_m = grid.centres_m()[met] + [along_m, left_m]
    return np.column_stack([centres_m, np.ones(len(centres_m))])


def even_rays(count: int, first: int = 0) -> Floats:
    """Azimuth and elevation over the lower middle of a Horizon's view, evenly and never twice."""
    shares = np.outer(np.arange(first, first + count), [0.7548776662, 0.5698402910]) % 1
    return np.radians([-15, -13] + shares * [30, 17])


def scan(scene: Scene, time_s: Floats, rays_rad: Floats, random: np.random.Generator) -> Cloud:
    """The returns from within 30 m of rays fired at those times, with (azimuth, elevation)."""
    height_m = scene.sensor.height_m
    heading = scene.sensor.levelled(_unit(rays_rad)) - [0, 0, height_m]
    lands = heading[:, 2] < -height_m / 30
    time_s, rays_rad, heading = time_s[lands], rays_rad[lands], heading[lands]
    range_m = -(height_m + scene.ballast_m * random.random(len(time_s))) / heading[:, 2]
    to_plane_m = -(height_m - scene.raised_m) / heading[:, 2]
    along_m, left_m = _on_track(heading[:, 0] * to_plane_m, heading[:, 1] * to_plane_m, scene)
    along_m = along_m + scene.speed_mps * time_s
    footprint_m = np.maximum(scene.beam_rad * to_plane_m / -heading[:, 2], 1e-6)
    width_m = np.maximum(scene.beam_rad / 10 * to_plane_m, 1e-6)

    hit = np.zeros(len(time_s), bool)
    centre_m = scene.reflectors[:, 0].mean() if len(scene.reflectors) else 0
    spread_m = np.abs(scene.reflectors[:, 0] - centre_m).max(initial=0)
    close = np.flatnonzero(np.abs(along_m - centre_m) < spread_m + footprint_m + scene.reflector_m)
    for at_m, side_m, share in scene.reflectors:
        near = close[np.abs(left_m[close] - side_m) < scene.reflector_m]
        cover = _cover(along_m[near] - at_m, footprint_m[near], scene.reflector_m)
        cover *= _cover(left_m[near] - side_m, width_m[near], scene.reflector_m)
        near = near[(cover > scene.min_cover) & (random.random(len(near)) < share)]
        beyond_m = along_m[near] - at_m
        beyond_m -= np.clip(beyond_m, -scene.reflector_m / 2, scene.reflector_m / 2)
        hit[near], range_m[near] = True, to_plane_m[near] - scene.echo_from_reflector * beyond_m

    bright = hit | (random.random(len(hit)) < scene.glitter)
    intensity = np.where(bright, 160, 2) + random.integers(0, np.where(bright, 96, 60))
    range_m = random.normal(range_m, scene.range_noise_m)
    xyz_m = _unit(random.normal(rays_rad, scene.angle_noise_rad)) * range_m[:, None]
    return Cloud(time_s, xyz_m.astype(np.float32), intensity.astype(np.float32))


def _unit(rays_rad: Floats) -> Floats:
    (cos_azimuth, cos_up), (sin_azimuth, sin_up) = np.cos(rays_rad.T), np.sin(rays_rad.T)
    return np.column_stack([cos_up * cos_azimuth, cos_up * sin_azimuth, sin_up])


def _on_track(ahead_m: Floats, left_m: Floats, scene: Scene) -> tuple[Floats, Floats]:
    if not (bend := scene.curvature_per_m):
        return ahead_m, left_m
    forward, inward = bend * ahead_m, 1 - bend * left_m
    return np.arctan2(forward, inward) / bend, (1 - np.hypot(forward, inward)) / bend


def _cover(off_m: Floats, beam_m: Floats, size_m: float) -> Floats:
    overlap_m = (beam_m + size_m) / 2 - np.abs(off_m)
    return np.clip(overlap_m, 0, np.minimum(beam_m, size_m)) / beam_m
