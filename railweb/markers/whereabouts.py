"""What a train's own positions say: its speed, and which marker a read can have been."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from detectors.markers.read import Read
from railweb.markers.models import Marker, Pass
from railweb.network.store import current_network
from railweb.positions.models import PastPosition

SPEED_KEPT = timedelta(seconds=30)  # an older one may be too far off to read by
NEAR_M = 200.0  # within this, the position filter judges a read
TOP_SPEED_MPS = 70.0
SURVEY_SIGMA_M = 0.2  # with the error of the range
CLOCK_SIGMA_S = 0.02
SPEED_SIGMA = 0.05


@dataclass(frozen=True)
class Sighting:
    """The arguments of `landmarks.report`."""

    train_id: str
    time: datetime
    track_id: str
    chainage_m: float
    sigma_m: float
    direction: int


def _around(train_id: str, time: datetime, **filters: bool) -> list[PastPosition]:
    """The positions just before and just after, nearest first."""
    history = PastPosition.objects.filter(train_id=train_id, **filters)
    before = history.filter(time__lte=time).order_by("-time").first()
    after = history.filter(time__gt=time).order_by("time").first()
    return sorted(filter(None, [before, after]), key=lambda position: abs(position.time - time))


def speed_mps(train_id: str, time: datetime) -> float | None:
    known = sorted(
        ((position.time - time).total_seconds(), position.speed_mps)
        for position in _around(train_id, time, speed_mps__isnull=False)
        if abs(position.time - time) <= SPEED_KEPT
    )
    return abs(float(np.interp(0, *np.array(known).T))) if known else None


def identify(train_id: str, time: datetime, pattern: int) -> tuple[Pass.Result, Marker | None]:
    network = current_network()
    markers = [m for m in Marker.objects.filter(pattern=pattern) if m.track_id in network.tracks]
    if not markers:
        return Pass.Result.UNLISTED, None
    for at in _around(train_id, time)[:1]:
        reach_m = NEAR_M + (at.bound_m or 0) + TOP_SPEED_MPS * abs(at.time - time).total_seconds()
        markers = [m for m in markers if m.distance_m(network, at.lat_deg, at.lon_deg) <= reach_m]
    if len(markers) == 1:
        return Pass.Result.PLACED, markers[0]
    return Pass.Result.AMBIGUOUS if markers else Pass.Result.FAR_AWAY, None


def sighting(
    passed: Pass, marker: Marker, read: Read, speed_mps: float, antenna_behind_m: float
) -> Sighting:
    """Where the antenna was. If that is on the track before, when it came on to the marker's."""
    direction = 1 if (read.direction == "up") == marker.up_is_rising else -1
    antenna_m = marker.chainage_m - direction * (read.range_m + antenna_behind_m)
    length_m = current_network().tracks[marker.track_id].length_m
    chainage_m = min(max(antenna_m, 0), length_m)
    short_m, time = direction * (chainage_m - antenna_m), passed.time
    if speed_mps > 1:
        time, short_m = time + timedelta(seconds=short_m / speed_mps), SPEED_SIGMA * short_m
    sigma_m = float(np.linalg.norm([SURVEY_SIGMA_M, CLOCK_SIGMA_S * speed_mps, short_m]))
    return Sighting(passed.lidar_id, time, marker.track_id, chainage_m, sigma_m, direction)
