"""The walk in Colorado, as an agent sends it and a server follows it."""

import numpy as np

from detectors.gnss.ephemerides import Ephemerides
from detectors.track.earth import apart_m
from detectors.track.network import Network, Track
from detectors.track.tracker import Tracker
from railweb.agent.receiver.choosing import Chooser
from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.formats.gnss import stream
from railweb.positions import feeding
from railweb.protocol.positions import Ephemeris, Gnss

TRACK_STEP_M = 1.0


class Walk:
    """Its reference was solved from the same receiver's signals, so it is no independent truth."""

    def __init__(self, gnss):
        log = gnss / "colorado_walk_ubx/rover.ubx"
        self.measured = list(stream.file_decoder(log).read(stream.chunks_of(log)))
        rows = read_fixes(log.with_name("reference_rtk.csv"), Dialect())
        self.reference = np.array([(at.timestamp(), f.lat_deg, f.lon_deg) for at, f in rows])

    @property
    def network(self):
        """Its own path as the track."""
        points = [self.reference[0, 1:]]
        for point in self.reference[:, 1:]:
            points += [point] * (apart_m(*points[-1], *point) > TRACK_STEP_M)
        return Network([Track("path", *np.array(points).T)])

    def followed(self, network, measured=None):
        """Each position with `--send auto`."""
        tracker, orbits = Tracker(), Ephemerides()
        for time_s, data in Chooser("auto").worth_sending(measured or self.measured):
            if isinstance(data, Ephemeris):
                orbits.add(data.orbits, data.ionosphere)
                continue
            if isinstance(data, Gnss) and data.signals:
                (data,), _ = feeding.sight([data], orbits, None, None)
            if position := feeding.feed(tracker, network, time_s, data):
                yield position

    def errors_m(self, positions):
        times_s, *degrees = self.reference.T
        return np.array(
            [
                apart_m(p.lat_deg, p.lon_deg, *(np.interp(p.time_s, times_s, d) for d in degrees))
                for p in positions
            ]
        )
