"""What the trains' positions say about a crossing."""

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from detectors.crossing.approach import Approach, Position, Site
from detectors.track import earth
from detectors.track.network import Network
from railweb.core.clock import FUTURE_FROM_S
from railweb.crossings.models import Crossing
from railweb.positions.models import Train

STALE_AFTER = timedelta(seconds=15)
FORGOTTEN_AFTER = timedelta(minutes=2)
EARSHOT_M = 1000.0

_METRES_A_DEGREE = 111_000.0
FIELDS = ("time", "track_id", "chainage_m", "speed_mps", "direction", "bound_m")
_fields_of = operator.attrgetter(*FIELDS)
_FUTURE_FROM = timedelta(seconds=FUTURE_FROM_S)


@dataclass(frozen=True)
class Coming:
    train_id: str
    approach: Approach
    is_stale: bool


def site_of(crossing: Crossing, network: Network) -> Site | None:
    """None unless the crossing lies on a known track."""
    if crossing.lat_deg is None or crossing.lon_deg is None:
        return None
    site = _site(network, crossing.lat_deg, crossing.lon_deg)
    return site if site.places else None


_site = functools.lru_cache(maxsize=1024)(Site)


def recent_trains(now: datetime) -> list[Any]:
    """As named tuples, which are much cheaper to make than models."""
    recent = Train.objects.filter(time__gt=now - FORGOTTEN_AFTER, time__lt=now + _FUTURE_FROM)
    return list(recent.values_list("id", "lat_deg", "lon_deg", *FIELDS, named=True))


def trains_coming(
    crossing: Crossing, site: Site, trains: Sequence[Train], now: datetime
) -> Iterator[Coming]:
    limits = crossing.warning_s, crossing.train_length_m
    now_s, near_m = now.timestamp(), limits[1] + EARSHOT_M
    east_m, north_m = earth.metres_per_degree(crossing.lat_deg)
    for train in trains:
        apart_m = math.hypot(
            (train.lat_deg - crossing.lat_deg) * north_m,
            ((train.lon_deg - crossing.lon_deg + 180) % 360 - 180) * east_m,
        )
        # No train from further off can matter, which spares most of them a search of the track.
        ahead_s = limits[0] + max((now - train.time).total_seconds(), 0)
        reach_m = (train.speed_mps or 0) * ahead_s + (train.bound_m or 0) + near_m
        if train.track_id is not None and apart_m < reach_m:
            position = position_of(*_fields_of(train))
            if approach := site.approach(position, now_s, *limits):
                yield Coming(train.id, approach, now - train.time > STALE_AFTER)


def any_in_earshot(crossing: Crossing, trains: Sequence[Train]) -> bool:
    if crossing.lat_deg is None or crossing.lon_deg is None:
        return False
    (south, north), (west, east) = box_around(crossing, EARSHOT_M + crossing.train_length_m)
    return any(south <= t.lat_deg <= north and west <= t.lon_deg <= east for t in trains)


def position_of(time: datetime, *place: object) -> Position:
    return Position(time.timestamp(), *place)  # type: ignore[arg-type]


def box_around(
    crossing: Crossing, reach_m: float
) -> tuple[tuple[float, float], tuple[float, float]]:
    north_deg = reach_m / _METRES_A_DEGREE
    east_deg = north_deg / max(math.cos(math.radians(crossing.lat_deg)), 0.01)
    return (
        (crossing.lat_deg - north_deg, crossing.lat_deg + north_deg),
        (crossing.lon_deg - east_deg, crossing.lon_deg + east_deg),
    )
