"""Scoring the filter on the public recordings, for tests and for the benchmark."""

import itertools
import json
from typing import NamedTuple

import numpy as np
import shapely

from detectors.gnss import timescale
from detectors.track import earth
from detectors.track.hindsight import settle_route
from detectors.track.network import Network, Track
from detectors.track.scoring import score
from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes, read_odometry
from railweb.formats.gnss.recordings import read_orbits, read_recording
from railweb.formats.network import read_network
from railweb.positions import offline
from railweb.positions.analysis import read_reference

KAMAKURA_BASE_M = (-3959400.631, 3385704.533, 3667523.111)
BRUSSELS_RELEASE_ON_TRACK = 4769  # live positions, in the first release
GOOD_M, FAR_M = 5.0, 100.0  # of a fix, from the peer's path


class Berlin:
    def __init__(self, gnss):
        run = gnss / "berlin_potsdamer_5hz"
        self.sky = offline.Sky(read_orbits([run / "brdc1580.16n.gz", run / "brdc1580.16g.gz"]))
        self.epochs = list(read_recording(run / "rover.obs.gz", self.sky.ephemerides).epochs)
        self.network = read_network(run / "track.geojson")
        self.truth = read_reference(run / "truth.csv", Dialect())
        self.wheels = [
            (t.timestamp(), v) for t, v in read_odometry(run / "odometry.csv", Dialect())
        ]

    def score(self, epochs=None, network=None, odometer=False):
        epochs, network = epochs or self.epochs, network or self.network
        sighted = offline.sighted(epochs, self.sky, network)
        positions = list(offline.follow_track(sighted, network, self.wheels * odometer))
        return score(positions, np.array([timescale.to_unix(e.gps_s) for e in epochs]), self.truth)


def moved(network, shift_m=0.0, jitter_m=0.0, every=1):
    """With no heights, shifted to the south-east, and with each point kept off by some more."""
    random, tracks = np.random.default_rng(0), []
    for track in network.tracks.values():
        lat_deg, lon_deg = track.lat_deg[::every], track.lon_deg[::every]
        east_m, north_m = earth.metres_per_degree(lat_deg[0])
        to_east_m, to_south_m = random.normal(shift_m / 2**0.5, jitter_m, (2, len(lat_deg)))
        tracks.append(Track(track.id, lat_deg - to_south_m / north_m, lon_deg + to_east_m / east_m))
    return Network(tracks)


class Judged(NamedTuple):
    good: int
    good_on_path: int
    good_on_path_live: int
    jumps: int
    jumps_live: int
    on_track: int  # live
    on_track_off_path: int
    least_far_bound_m: float


def brussels_logs(gnss):
    folder = gnss / "rail_brussels"
    network = read_network(folder / "network_airport.geojson.gz")
    paths = json.loads((folder / "tp_lib_paths.json").read_text())
    for file in sorted(folder.glob("log_*.csv")):
        yield file, network, set(paths[file.name.split("_")[1]]["netelements"])


def judge_brussels(file, network, path):
    fixes = [(time.timestamp(), fix) for time, fix in read_fixes(file, Dialect())]
    live = list(offline.follow_track(fixes, network))
    settled = settle_route(live, network)
    lines = [np.c_[network.plane(t.lon_deg, t.lat_deg)] for t in map(network.tracks.get, path)]
    points = shapely.points([network.plane(fix.lon_deg, fix.lat_deg) for _, fix in fixes])
    off_m = shapely.distance(points, shapely.MultiLineString(lines))
    links = {(link.from_track, link.to_track) for link in network.links}

    def on_path(positions):
        return sum(p.track_id in path for p in itertools.compress(positions, off_m < GOOD_M))

    def jumps(positions):
        steps = itertools.pairwise(p.track_id for p in positions if p.track_id)
        return sum(a != b and (a, b) not in links for a, b in steps)

    sure = [p for p in live if p.status == "on_track"]
    far = [p for run in (live, settled) for p in itertools.compress(run, off_m > FAR_M)]
    return Judged(
        int((off_m < GOOD_M).sum()),
        on_path(settled),
        on_path(live),
        jumps(settled),
        jumps(live),
        len(sure),
        sum(p.track_id not in path for p in sure),
        min((p.bound_m for p in far if p.track_id), default=np.inf),
    )
