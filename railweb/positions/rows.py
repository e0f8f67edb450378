from datetime import datetime, timedelta

from pydantic import BaseModel, ConfigDict

from detectors.cadence import MISSED
from detectors.railway.names import undated
from detectors.track.position import Status
from railweb.core.rows import Row, Topic
from railweb.network.timetable import current_plan
from railweb.network.track import current_rough_track
from railweb.positions.models import Filter, Train, Vehicle

STALE_AFTER = timedelta(seconds=30)  # at the least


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
    stale_after_s: float = STALE_AFTER.total_seconds()
    name: str = ""  # the vehicle's label
    trip_name: str | None = None
    line_id: str | None = None
    feed: str | None = None  # the live feed that it comes by, if any
    rough: bool = False  # its track is a timetable's, and was not surveyed


def train_rows(now: datetime) -> list[TrainRow]:
    trains = list(Train.objects.order_by("id").values())
    if not trains:
        return []
    plan, vehicles, rows = current_plan(), Vehicle.objects.in_bulk(), []
    rough = current_rough_track().sections if plan.editions else {}
    every_s = dict(Filter.objects.values_list("train_id", "every_s"))
    for train in trains:
        vehicle = vehicles.get(train["id"])
        run = plan.latest_run(train["trip_id"]) if plan.editions and train["trip_id"] else None
        route_id = run.route_id if run else vehicle and vehicle.route_id
        usual_s = vehicle.stale_after_s if vehicle else STALE_AFTER.total_seconds()
        stale_after_s = round(max(usual_s, MISSED * (every_s.get(train["id"]) or 0)))
        rows.append(
            TrainRow(
                **train,
                stale=(now - train["time"]).total_seconds() > stale_after_s,
                stale_after_s=stale_after_s,
                name=vehicle.label if vehicle else train["id"],
                trip_name=run.name if run else train["trip_id"] and undated(train["trip_id"]),
                line_id=plan.line_of(route_id).id if route_id else None,
                feed=vehicle and vehicle.feed,
                rough=train["track_id"] in rough,
            )
        )
    return rows


TOPICS: dict[str, Topic] = {"trains": train_rows}
