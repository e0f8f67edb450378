"""WGS 84: degrees and Earth-centred (ECEF) metres. The last axis of a point is x, y, z."""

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
