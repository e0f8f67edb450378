"""WGS 84: degrees and Earth-centred (ECEF) metres. The last axis of a point is x, y, z."""

import math
from collections.abc import Sequence

import numpy as np

from detectors.arrays import Floats

RADIUS_M = 6_378_137.0
ECCENTRICITY_2 = 6.69437999014e-3


def ecef_m(lat_deg: Floats | float, lon_deg: Floats | float, height_m: Floats | float) -> Floats:
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    normal_m = RADIUS_M / np.sqrt(1 - ECCENTRICITY_2 * np.sin(lat) ** 2)
    from_axis_m = (normal_m + height_m) * np.cos(lat)
    z_m = (normal_m * (1 - ECCENTRICITY_2) + height_m) * np.sin(lat)
    return np.stack([from_axis_m * np.cos(lon), from_axis_m * np.sin(lon), z_m], axis=-1)


def geodetic(point_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in degrees, and ellipsoidal height in metres."""
    x_m, y_m, z_m = np.moveaxis(point_m, -1, 0)
    from_axis_m = np.hypot(x_m, y_m)
    lat = np.arctan2(z_m, from_axis_m * (1 - ECCENTRICITY_2))
    for _ in range(3):
        normal_m = RADIUS_M / np.sqrt(1 - ECCENTRICITY_2 * np.sin(lat) ** 2)
        lat = np.arctan2(z_m + ECCENTRICITY_2 * normal_m * np.sin(lat), from_axis_m)
    height_m = from_axis_m * np.cos(lat) + z_m * np.sin(lat) - RADIUS_M**2 / normal_m
    return np.degrees(lat), np.degrees(np.arctan2(y_m, x_m)), height_m


def local_axes(lat_deg: Floats | float, lon_deg: Floats | float) -> Floats:
    """East, north and up as the rows of a matrix, of shape (..., 3, 3)."""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    east = np.stack([-np.sin(lon), np.cos(lon), 0 * lon], axis=-1)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return np.stack([east, np.cross(up, east), up], axis=-2)


def is_on_the_ground(point_m: Sequence[float]) -> bool:
    return 6.34e6 < math.hypot(*point_m) < 6.39e6


def metres_per_degree(lat_deg: float) -> tuple[float, float]:
    """Eastwards and northwards."""
    lat = math.radians(lat_deg)
    squash = 1 - ECCENTRICITY_2 * math.sin(lat) ** 2
    normal_m = math.radians(RADIUS_M) / math.sqrt(squash)
    return normal_m * math.cos(lat), normal_m * (1 - ECCENTRICITY_2) / squash


def east_north_m(
    lat_deg: float, lon_deg: float, to_lat_deg: float, to_lon_deg: float
) -> tuple[float, float]:
    """The way to a point nearby. It is quick, and good to a decimetre at a kilometre."""
    east_m, north_m = metres_per_degree(lat_deg)
    return ((to_lon_deg - lon_deg + 180) % 360 - 180) * east_m, (to_lat_deg - lat_deg) * north_m


def apart_m(lat_deg: float, lon_deg: float, to_lat_deg: float, to_lon_deg: float) -> float:
    return math.hypot(*east_north_m(lat_deg, lon_deg, to_lat_deg, to_lon_deg))


def frame_at(lat_deg: float, lon_deg: float, height_m: float) -> tuple[Floats, Floats]:
    """`ecef_m` and `local_axes` of one point, many times quicker."""
    lat, lon = math.radians(lat_deg), math.radians(lon_deg)
    sin_lat, cos_lat, sin_lon, cos_lon = math.sin(lat), math.cos(lat), math.sin(lon), math.cos(lon)
    normal_m = RADIUS_M / math.sqrt(1 - ECCENTRICITY_2 * sin_lat**2)
    axes = np.array(
        [
            [-sin_lon, cos_lon, 0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    )
    point_m = axes[2] * (normal_m + height_m)
    point_m[2] -= ECCENTRICITY_2 * normal_m * sin_lat
    return point_m, axes
