from datetime import datetime, timedelta

from pydantic import BaseModel, ConfigDict

from detectors.track.position import Status
from railweb.core.rows import Row, Topic
from railweb.positions.models import Train

STALE_AFTER = timedelta(seconds=30)


class PositionRow(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    time: datetime
    lat_deg: float
    lon_deg: float
    speed_mps: float | None
    track_id: str | None
    chainage_m: float | None
    bound_m: float | None
    direction: int | None
    status: Status
    trip_id: str | None


class TrainRow(Row, PositionRow):
    stale: bool


def train_rows(now: datetime) -> list[TrainRow]:
    trains = Train.objects.order_by("id").values()
    return [TrainRow(**train, stale=now - train["time"] > STALE_AFTER) for train in trains]


TOPICS: dict[str, Topic] = {"trains": train_rows}
