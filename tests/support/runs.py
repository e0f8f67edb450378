"""Small railways drawn in metres, and simulated runs over them."""

import json
from dataclasses import dataclass

import numpy as np
from pyproj import Proj

from detectors.gnss import simulation, timescale
from detectors.gnss.receiver import receive
from detectors.gnss.sighting import sightings
from detectors.track import earth
from detectors.track.network import Network, Track

PLANE = Proj(proj="tmerc", lat_0=48, lon_0=11, ellps="WGS84")
HEIGHT_M = 520.0
START_S = 1_767_600_000.0  # 2026-01-05T08:00:00Z


def degrees(east_m, north_m):
    return PLANE(east_m, north_m, inverse=True)[::-1]


def metres(position):
    return np.array(PLANE(position.lon_deg, position.lat_deg))


def track(name, *points_m, height_m=None):
    lat_deg, lon_deg = degrees(*np.array(points_m, dtype=float).T)
    return Track(name, lat_deg, lon_deg, height_m and np.full(len(lat_deg), height_m))


def single_line(height_m=None):
    return Network([track("main", (0, 0), (9000, 0), height_m=height_m)])


def double_line():
    return Network([track("south", (0, 0), (9000, 0)), track("north", (0, 4), (9000, 4))])


def junction():
    """A loop leaves the main line at 1,000 m, and is drawn from its far end."""
    return Network(
        [
            track("approach", (0, 0), (1000, 0)),
            track("main", (1000, 0), (6000, 0)),
            track("loop", (6000, 4.5), (1150, 4.5), (1000, 0)),
        ]
    )


def write_network(path, network):
    features = [
        {
            "type": "Feature",
            "properties": {"id": t.id},
            "geometry": {"type": "LineString", "coordinates": np.c_[t.lon_deg, t.lat_deg].tolist()},
        }
        for t in network.tracks.values()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@dataclass
class Run:
    """Eastwards, with a measurement each second."""

    east_m: np.ndarray
    speed_mps: np.ndarray
    north_m: np.ndarray

    @classmethod
    def at(cls, speeds_mps, from_m=200.0):
        speeds_mps = np.asarray(speeds_mps, dtype=float)
        steps_m = (speeds_mps[1:] + speeds_mps[:-1]) / 2
        return cls(from_m + np.r_[0, np.cumsum(steps_m)], speeds_mps, np.zeros(len(speeds_mps)))

    @classmethod
    def usual(cls, seconds=120):
        return cls.at(15 + 6 * np.sin(np.arange(seconds) / 15))

    @property
    def time_s(self):
        return START_S + np.arange(len(self.east_m))

    def fixes(self, sigma_m=1.0, seed=0):
        """Rows of time, latitude and longitude."""
        east_m, north_m = np.random.default_rng(seed).normal([self.east_m, self.north_m], sigma_m)
        return np.c_[self.time_s, *degrees(east_m, north_m)].tolist()

    @property
    def position_m(self):
        return earth.ecef_m(*degrees(self.east_m, self.north_m), HEIGHT_M)

    def observed(self, skyline_deg=0.0, seed=0):
        east = earth.local_axes(*degrees(self.east_m, self.north_m))[:, 0]
        skyline_deg = np.broadcast_to(skyline_deg, self.east_m.shape)
        around = simulation.Surroundings(
            self.position_m, east * self.speed_mps[:, None], skyline_deg
        )
        gps_s = self.time_s - START_S + timescale.from_unix(START_S)
        return simulation.observe(gps_s, around, np.random.default_rng(seed))

    def errors_m(self, positions):
        return np.array(
            [abs(metres(p)[0] - np.interp(p.time_s, self.time_s, self.east_m)) for p in positions]
        )


def orbits():
    return simulation.constellation(timescale.from_unix(START_S))


def seen(observed):
    near_m = earth.ecef_m(*degrees(0, 0), 0)
    return list(sightings(receive(observed, orbits(), last_m=near_m, mask_deg=10)))


def bounds_m(positions):
    return np.array([position.bound_m for position in positions])
