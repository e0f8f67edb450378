"""What a stand-in sees: the train runs over the same pattern once a lap.

Every model fires the simulator's even rays, so nothing here shows what its own scan would read.
"""

import functools

import numpy as np

from tests.support.marker_passes import START_M, even, simulated_pass

SPEED_KMH = 80
LAP_S = 1.5
OVER_PATTERN_S = START_M / (SPEED_KMH / 3.6)  # into a lap, when the sensor is above its centre


def _columns(cloud):
    x, y, z = cloud.xyz_m.T.astype(float)
    depth_m = np.sqrt(x**2 + y**2 + z**2)
    return {
        **{f"{axis}_mm": metres * 1000 for axis, metres in zip("xyz", (x, y, z), strict=True)},
        **{f"{axis}_cm": metres * 100 for axis, metres in zip("xyz", (x, y, z), strict=True)},
        "depth_mm": depth_m * 1000,
        "zenith": np.degrees(np.arccos(z / depth_m)) * 100,
        "azimuth": np.degrees(np.arctan2(y, x)) % 360 * 100,
        "reflectivity": cloud.intensity,
    }


@functools.lru_cache(maxsize=4)
def lap(pattern, rate_hz, lowest_deg, layout, per_packet):
    """The points of each packet. A shot that meets nothing is all zeros, as are later returns."""
    cloud = simulated_pass(
        pattern, SPEED_KMH, even, pattern=pattern, direction="up", duration_s=LAP_S
    ).cloud
    columns = _columns(cloud)
    points = np.zeros(round(LAP_S * rate_hz / per_packet) * per_packet, layout)
    shots = np.rint(cloud.time_s * rate_hz).astype(int)
    seen = (columns["zenith"] <= (90 - lowest_deg) * 100) & (shots < len(points))
    for name in columns.keys() & set(layout.names):
        points[name][shots[seen]] = np.rint(columns[name][seen])
    return [packet.tobytes() for packet in points.reshape(-1, per_packet)]


def layout(*fields, spare_bytes=0):
    """Ends with reflectivity and a tag; `spare_bytes` hold a second and a third return."""
    spare = [("later", f"V{spare_bytes}")] if spare_bytes else []
    return np.dtype([*fields, ("reflectivity", "u1"), ("tag", "u1"), *spare])


XYZ_MM = [(f"{axis}_mm", "<i4") for axis in "xyz"]
XYZ_CM = [(f"{axis}_cm", "<i2") for axis in "xyz"]
DEPTH, ANGLES = ("depth_mm", "<u4"), [("zenith", "<u2"), ("azimuth", "<u2")]
