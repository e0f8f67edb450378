"""What the trains' positions say about a crossing."""

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import OuterRef, Q, Subquery

from detectors.crossing.approach import Approach, Position, Site
from detectors.track import earth
from detectors.track.network import Network
from railweb.core.clock import FUTURE_FROM_S
from railweb.crossings.models import Crossing
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.ingest.models import Feed
from railweb.positions.models import Train
from railweb.protocol.positions import Fix, Gnss

STALE_AFTER = timedelta(seconds=15)
RECKONED_FOR = timedelta(minutes=2)  # from its last position, as long as it warns
FORGOTTEN_AFTER = timedelta(minutes=10)
SENDING_WITHIN = timedelta(seconds=60)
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
    merged = identities.of_kind(Kind.TRAIN).exclude(merged_into="")
    others = merged.filter(merged_into=OuterRef(OuterRef("id"))).values("key")
    its_own = Q(source=OuterRef("id")) | Q(source__in=others)
    feeds = Feed.objects.filter(its_own, kind__in=[Fix.kind, Gnss.kind])
    received = Subquery(feeds.order_by("-last_received").values("last_received")[:1])
    recent = Train.objects.annotate(received=received).filter(
        Q(time__gt=now - FORGOTTEN_AFTER) | Q(received__gt=now - SENDING_WITHIN),
        time__lt=now + _FUTURE_FROM,
    )
    recent = recent.exclude(pk__in=merged.values("key"))
    return list(recent.values_list("id", "lat_deg", "lon_deg", "received", *FIELDS, named=True))


def trains_coming(
    crossing: Crossing, site: Site, trains: Sequence[Train], now: datetime, behind_m: float = 0
) -> Iterator[Coming]:
    """`behind_m` is added to each train's length."""
    limits = crossing.warning_s, crossing.train_length_m + behind_m
    now_s, near_m = now.timestamp(), limits[1] + EARSHOT_M
    for train, apart_m in trains_apart(crossing, trains):
        # No train from further off can matter, which spares most of them a search of the track.
        ahead_s = limits[0] + max((age := now - train.time).total_seconds(), 0)
        reach_m = (train.speed_mps or 0) * ahead_s + (train.bound_m or 0) + near_m
        if train.track_id is None or apart_m >= reach_m or age >= RECKONED_FOR:
            continue
        if approach := site.approach(train_position(train), now_s, *limits):
            yield Coming(train.id, approach, age > STALE_AFTER)


def trains_apart(crossing: Crossing, trains: Sequence[Train]) -> Iterator[tuple[Train, float]]:
    """Each with its distance in a straight line."""
    east_m, north_m = earth.metres_per_degree(crossing.lat_deg)
    for train in trains:
        north_deg = train.lat_deg - crossing.lat_deg
        east_deg = (train.lon_deg - crossing.lon_deg + 180) % 360 - 180
        yield train, math.hypot(north_deg * north_m, east_deg * east_m)


def train_position(train: Train) -> Position:
    return position_of(*_fields_of(train))


def any_in_earshot(
    crossing: Crossing, trains: Sequence[Train], now: datetime | None = None
) -> bool:
    if crossing.lat_deg is None or crossing.lon_deg is None:
        return False
    (south, north), (west, east) = box_around(crossing, EARSHOT_M + crossing.train_length_m)
    recent = (train for train in trains if not now or now - train.time < RECKONED_FOR)
    return any(south <= t.lat_deg <= north and west <= t.lon_deg <= east for t in recent)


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
