"""The simulated line: six stations on 7 km of double track."""

import numpy as np
from pyproj import Proj

from detectors.track.network import Network, Track

NAME = "Harbour Line"
LENGTH_M = 7000.0
STATIONS_M = {
    "Harbour": 250.0,
    "Market": 1550.0,
    "Central": 2850.0,
    "Orchard": 4150.0,
    "Hillside": 5450.0,
    "Summit": 6750.0,
}
TRACK_SPACING_M = 4.0
TALL_BUILDINGS_M = (2450.0, 3300.0)
TUNNEL_M = (4400.0, 5200.0)

_PLANE = Proj(proj="tmerc", lat_0=35.30, lon_0=139.45, ellps="WGS84")
_ALONG_M = np.arange(0, LENGTH_M + 1, 20)
_HEADING_RAD = 0.1 + 0.55 * np.sin(_ALONG_M / 800)
_EAST_M, _NORTH_M = (np.cumsum(20 * step(_HEADING_RAD)) for step in (np.cos, np.sin))


def lat_lon(along_m: float, left_m: float = 0.0) -> tuple[float, float]:
    """A point `along_m` from the Harbour end, and `left_m` to the left of the centre line."""
    east_m, north_m, heading_rad = (
        np.interp(along_m, _ALONG_M, a) for a in (_EAST_M, _NORTH_M, _HEADING_RAD)
    )
    lon_deg, lat_deg = _PLANE(
        east_m - left_m * np.sin(heading_rad), north_m + left_m * np.cos(heading_rad), inverse=True
    )
    return float(lat_deg), float(lon_deg)


def side_m(up: bool) -> float:
    """Up trains run from Harbour to Summit, and trains keep left."""
    return TRACK_SPACING_M / 2 * (1 if up else -1)


def network() -> Network:
    return Network(
        [
            Track(name, *np.array([lat_lon(along_m, side_m(up)) for along_m in _ALONG_M]).T.copy())
            for name, up in (("up", True), ("down", False))
        ]
    )
