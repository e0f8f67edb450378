"""How much the air lengthens a signal."""

import numpy as np

from detectors.arrays import Floats
from detectors.gnss.ephemerides import Ionosphere
from detectors.gnss.observations import LIGHT_MPS
from detectors.gnss.timescale import DAY_S

# For a Sun of middling activity, where none is broadcast.
USUAL_IONOSPHERE: Ionosphere = (1.1e-8, 0.75e-8, -6e-8, -6e-8, 9e4, 1.6e4, -2e5, -6.6e4)
_HUMIDITY = 0.7


def ionosphere_m(
    model: Ionosphere,
    gps_s: Floats,
    lat_deg: Floats,
    lon_deg: Floats,
    azimuth_rad: Floats,
    elevation_rad: Floats,
) -> Floats:
    """Klobuchar's model of the delay at L1, which works in half turns."""
    elevation = np.maximum(elevation_rad, 0) / np.pi
    reach = 0.0137 / (elevation + 0.11) - 0.022
    lat = np.clip(lat_deg / 180 + reach * np.cos(azimuth_rad), -0.416, 0.416)
    lon = lon_deg / 180 + reach * np.sin(azimuth_rad) / np.cos(np.pi * lat)
    magnetic_lat = lat + 0.064 * np.cos(np.pi * (lon - 1.617))
    amplitude_s = np.maximum(np.polyval(model[3::-1], magnetic_lat), 0)
    period_s = np.maximum(np.polyval(model[:3:-1], magnetic_lat), 72_000)
    phase2 = (2 * np.pi * ((43_200 * lon + gps_s) % DAY_S - 50_400) / period_s) ** 2
    daylight = np.where(phase2 < 1.57**2, 1 - phase2 / 2 + phase2**2 / 24, 0)
    return LIGHT_MPS * (1 + 16 * (0.53 - elevation) ** 3) * (5e-9 + amplitude_s * daylight)


def troposphere_m(lat_deg: Floats, height_m: Floats, elevation_rad: Floats) -> Floats:
    """Saastamoinen's zenith delay in a standard atmosphere, mapped as by Black and Eisner."""
    height_m = np.clip(height_m, 0, 6000)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height_m) ** 5.2568
    kelvin = 288.15 - 6.5e-3 * height_m
    vapour_hpa = _HUMIDITY * 6.108 * np.exp((17.15 * kelvin - 4684) / (kelvin - 38.45))
    gravity = 1 - 0.00266 * np.cos(2 * np.radians(lat_deg)) - 2.8e-7 * height_m
    zenith_m = 0.0022768 * pressure_hpa / gravity + 0.002277 * (1255 / kelvin + 0.05) * vapour_hpa
    return zenith_m * 1.001 / np.sqrt(0.002001 + np.sin(elevation_rad) ** 2)
