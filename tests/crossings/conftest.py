import base64
from datetime import datetime, timedelta

import numpy as np
import pytest
from django.utils import timezone

from detectors.track.network import Network, Track
from railweb.crossings.models import Crossing
from railweb.crossings.site import import_model
from railweb.crossings.watch import watch
from railweb.demo.acoustics import RATE_HZ
from railweb.network.store import save_network
from railweb.protocol.crossings import Audio
from tests.support.crossing_models import site_model
from tests.support.frames import fix, frame

LAT_DEG, METRES_A_DEGREE = 35.05, 110_941


class MillLane:
    """A crossing on a straight line, and a clock that the test moves. Times are from its start."""

    def __init__(self, api, feed, monkeypatch):
        self.viewer, self.feed, self.now_s = api("viewer"), feed, 0.0
        self.start = timezone.now().replace(microsecond=0) - timedelta(hours=2)
        monkeypatch.setattr(timezone, "now", lambda: self.at(self.now_s))
        save_network(Network([Track("main", np.array([35.0, 35.1]), np.array([139.0, 139.0]))]))
        Crossing.objects.create(id="mill/lane", lat_deg=LAT_DEG, lon_deg=139.0, spacing_m=0.5)

    def at(self, time_s):
        return self.start + timedelta(seconds=float(time_s))

    def seconds(self, text):
        return (datetime.fromisoformat(text) - self.start).total_seconds()

    @property
    def crossing(self):
        return Crossing.objects.get(id="mill/lane")

    def give_model(self):
        import_model(self.crossing, site_model())

    def frames(
        self, sound, from_s, frame_s=2.0, rate_hz=RATE_HZ, source="mill/lane", played_hz=RATE_HZ
    ):
        size = round(frame_s * played_hz)
        for at in range(0, len(sound), size):
            pcm = base64.b64encode(Audio.of(sound[at : at + size], rate_hz).pcm).decode()
            time = self.at(from_s + at / played_hz)
            yield frame("audio", source, time, rate_hz=rate_hz, channels=sound.shape[1], pcm=pcm)

    def hear(self, sound, until_s=None, **options):
        """Play the sound from now; or with `until_s`, that part of a scene which began at 0."""
        if until_s:
            sound = sound[round(self.now_s * RATE_HZ) : round(until_s * RATE_HZ)]
        frames = list(self.frames(sound, self.now_s, **options))
        self.now_s += len(sound) / options.get("played_hz", RATE_HZ)
        for first in range(0, len(frames), 20):
            assert self.feed(*frames[first : first + 20])["rejected"] == []

    def train(self, arrival_s, times_s=None, name="unit-1", speed_mps=20):
        """Fixes of a train at 20 m/s; by default, of the last few seconds."""
        times_s = self.now_s - np.arange(5, -1, -1) if times_s is None else times_s
        lats_deg = LAT_DEG + 20 * (times_s - arrival_s) / METRES_A_DEGREE
        places = zip(times_s, lats_deg.tolist(), strict=True)
        self.feed(
            *(
                fix(name, self.at(s), lat_deg=lat, speed_mps=speed_mps, accuracy_m=3)
                for s, lat in places
            )
        )

    def row(self, source="mill/lane"):
        watch(timezone.now())
        return next(row for row in self.viewer.items("crossings") if row["id"] == source)

    def detections(self, kind):
        return self.viewer.items(f"crossings/mill%2Flane/detections?kind={kind}")


@pytest.fixture
def lane(api, feed, monkeypatch):
    return MillLane(api, feed, monkeypatch)
