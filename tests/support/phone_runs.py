"""Real phones on trains, as recorded and as a worse tracker would have sent them."""

from typing import NamedTuple

import numpy as np

from detectors.track import earth
from detectors.track.network import Network, Track
from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.formats.network import read_network
from railweb.positions import offline
from railweb.protocol.positions import Fix

SPACING_M = 4.2  # between the tracks of a double line


class Scored(NamedTuple):
    placed: float  # the share of the fixes with a reference that were put on a track
    within_bound: float
    median_bound_m: float
    mean_m: float
    own_mean_m: float


def timed(file):
    return [(time.timestamp(), fix) for time, fix in read_fixes(file, Dialect())]


class PhoneRun:
    def __init__(self, gnss, number):
        folder = gnss / "rail_phones"
        self.fixes = timed(folder / f"phone_{number}.csv.gz")
        self.network = read_network(folder / f"track_{number}.geojson.gz")
        self.truth = dict(timed(folder / f"reference_{number}.csv.gz"))

    def score(self, logs):
        """The reference is allowed nothing for its own error."""
        found = [p for log in logs for p in offline.follow_track(log, self.network)]
        found = [p for p in found if p.time_s in self.truth]
        error_m = np.array([self._error_m(p.time_s, p) for p in found])
        bound_m = np.array([p.bound_m for p in found], dtype=float)
        placed = np.isfinite(bound_m)
        own_m = [self._error_m(*timed) for log in logs for timed in log if timed[0] in self.truth]
        held = np.mean(error_m[placed] <= bound_m[placed])
        return Scored(placed.mean(), held, np.nanmedian(bound_m), error_m.mean(), np.mean(own_m))

    def variants(self):
        """By name, the logs to score together."""
        bare = [(time_s, Fix(fix.lat_deg, fix.lon_deg)) for time_s, fix in self.fixes]
        return {
            "as recorded": [self.fixes],
            "places only": [bare],
            "every 10 s": thinned(self.fixes, 10),
            "every 30 s": thinned(self.fixes, 30),
            "every 60 s": thinned(self.fixes, 60),
            "every 30 s, places only": thinned(bare, 30),
            "repeats": [spoilt(self.fixes, lambda _, last: last)],
            "every 10 s, repeats": [
                spoilt(log, lambda _, last: last) for log in thinned(self.fixes, 10)
            ],
            "masts": [spoilt(self.fixes, lambda fix, _: from_a_mast(fix))],
        }

    def on_a_double_line(self, side):
        """The share of the positions that are `on_track` on a second track, to one side."""
        [own] = self.network.tracks.values()
        east_m, north_m = earth.metres_per_degree(own.lat_deg.mean())
        ahead = np.gradient(own.lon_deg) * east_m + 1j * np.gradient(own.lat_deg) * north_m
        left_m = side * SPACING_M * 1j * ahead / abs(ahead)
        lat_deg, lon_deg = own.lat_deg + left_m.imag / north_m, own.lon_deg + left_m.real / east_m
        found = offline.follow_track(self.fixes, Network([own, Track("other", lat_deg, lon_deg)]))
        return np.mean([(p.status, p.track_id) == ("on_track", "other") for p in found])

    def _error_m(self, time_s, place):
        true = self.truth[time_s]
        return earth.apart_m(place.lat_deg, place.lon_deg, true.lat_deg, true.lon_deg)


def thinned(fixes, every):
    """Ten ways, each starting at another fix."""
    return [fixes[first::every] for first in range(0, every, every // 10)]


def spoilt(fixes, instead):
    """For 90 s in every 400, the tracker sees no sky and sends something else."""
    sent = []
    for time_s, fix in fixes:
        is_lost = (time_s - fixes[0][0]) % 400 > 310
        sent.append((time_s, instead(fix, sent[-1][1]) if is_lost else fix))
    return sent


def from_a_mast(fix):
    """The nearest of masts that stand 0.01 degrees apart."""
    return Fix(round(fix.lat_deg, 2), round(fix.lon_deg, 2), accuracy_m=400)
