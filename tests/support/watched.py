"""A crossing on a straight line, from frames to its state, with no database and no broker."""

from types import SimpleNamespace

import numpy as np

from detectors.track.network import Network, Track
from railweb.core.rows import instant
from railweb.crossings.models import Crossing
from railweb.crossings.state import status_of
from railweb.crossings.stream import Stream
from railweb.crossings.summary import summarise
from railweb.crossings.trains import site_of
from railweb.demo.acoustics import RATE_HZ
from railweb.protocol.crossings import Audio

LAT_DEG, METRES_A_DEGREE = 35.05, 110_941
START_S = 1_700_000_000.0
NETWORK = Network([Track("main", np.array([35.0, 35.1]), np.array([139.0, 139.0]))])


class Watched:
    """Times are from the start of the scene."""

    def __init__(self, spacing_m=0.5, model=None, train_length_m=100):
        self.crossing = Crossing("a", "", LAT_DEG, 139.0, spacing_m, train_length_m=train_length_m)
        self.crossing.model_id = model and 1
        self.site, self.stream, self.model = site_of(self.crossing, NETWORK), Stream(), model

    def hear(self, sound, stamp_s, now_s):
        audio, geometry = Audio.of(sound, RATE_HZ), self.crossing.geometry
        events = self.stream.hear(START_S + stamp_s, audio, geometry, self.model, START_S + now_s)
        self.stream.take_excerpt()
        summarise(self.crossing, self.stream)
        return events

    def status(self, now_s, trains=()):
        """`trains` are each an arrival and a speed. They report their positions once a second."""
        known = [self._train(now_s // 1, *train) for train in trains if abs(now_s - train[0]) < 100]
        status = status_of(self.crossing, self.site, known, instant(START_S + now_s))
        self.crossing.noted_state = status.state
        return status

    def see_empty(self, now_s):
        self.stream.see_empty(START_S + now_s)
        summarise(self.crossing, self.stream)

    def _train(self, time_s, arrival_s, speed_mps, *_):
        past_m, time = speed_mps * (time_s - arrival_s), instant(START_S + time_s)
        return SimpleNamespace(
            id=f"due at {arrival_s:.0f}",
            lat_deg=LAT_DEG + past_m / METRES_A_DEGREE,
            lon_deg=139.0,
            received=time,
            time=time,
            track_id="main",
            chainage_m=self.site.places[0].chainage_m + past_m,
            speed_mps=speed_mps,
            direction=1,
            bound_m=10.0,
        )
