from datetime import datetime, timedelta
from typing import Literal

from django.db.models import OuterRef, Subquery
from pydantic import ConfigDict, Field

from detectors.markers.read import Look
from railweb.core.clock import is_future
from railweb.core.rows import Row, Topic
from railweb.markers.models import Lidar, Marker, Pass
from railweb.network.store import current_network

SILENT_AFTER = timedelta(seconds=10)

LidarState = Literal["watching", "no_speed", "not_reading", "unknown"]


class MarkerRow(Row):
    pattern: int
    track_id: str
    chainage_m: float
    up_is_rising: bool
    lat_deg: float | None
    lon_deg: float | None
    fault: str | None
    fault_detail: str
    last_read: datetime | None


class PassRow(Row):
    model_config = ConfigDict(from_attributes=True)

    train_id: str = Field(validation_alias="lidar_id")
    time: datetime
    outcome: str
    marker_id: str | None
    pattern: int | None
    direction: str | None
    range_m: float | None
    confidence: float | None
    cells: list[list[Look]]
    points: list[tuple[float, float]]


class LidarRow(Row):
    state: LidarState
    last_read_id: int | None
    last_read_outcome: str | None


def _last_read(owner: str, column: str) -> Subquery:
    reads = Pass.objects.filter(**{owner: OuterRef("id")}).exclude(result=Pass.Result.UNREAD)
    return Subquery(reads.order_by("-time").values(column)[:1])


def marker_rows() -> list[MarkerRow]:
    network, rows = current_network(), []
    for marker in Marker.objects.annotate(last_read=_last_read("marker", "time")).order_by("id"):
        lat_deg, lon_deg = marker.lat_lon(network) or (None, None)
        fields = {**vars(marker), "fault": marker.fault or None}
        rows.append(MarkerRow(**fields, lat_deg=lat_deg, lon_deg=lon_deg))
    return rows


def lidar_rows(now: datetime) -> list[LidarRow]:
    lidars = Lidar.objects.defer("watch").annotate(read_id=_last_read("lidar", "id")).order_by("id")
    reads = Pass.objects.filter(id__in=[lidar.read_id for lidar in lidars])
    outcomes = {p.id: p.outcome for p in reads.select_related("landmark").defer("cells", "points")}
    return [
        LidarRow(
            id=lidar.id,
            state=_state(lidar, now),
            last_read_id=lidar.read_id,
            last_read_outcome=outcomes.get(lidar.read_id),
        )
        for lidar in lidars
    ]


def _state(lidar: Lidar, now: datetime) -> LidarState:
    if now - lidar.watched_until > SILENT_AFTER or is_future(lidar.watched_until.timestamp()):
        return "unknown"
    return "no_speed" if lidar.lacks_speed else "not_reading" if lidar.blind else "watching"


TOPICS: dict[str, Topic] = {"lidars": lidar_rows}
