from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel, ConfigDict

from detectors.cadence import MISSED
from detectors.railway.names import undated
from detectors.track.position import Status
from detectors.trips.duty import Basis
from railweb.core.clock import FUTURE_FROM_S
from railweb.core.rows import Row, Topic
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.ingest.models import Feed, Identity
from railweb.network.timetable import current_plan
from railweb.network.track import current_rough_track
from railweb.positions.models import Filter, Train, Vehicle, Working
from railweb.protocol.positions import Fix, Gnss

STALE_AFTER = timedelta(seconds=30)  # at the least
_OF_ITS_WORKING = ("trip_id", "assigned_by", "coupled_to", "next_trip_id")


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
    name: str = ""  # as a person gave it, or else the vehicle's label
    trip_name: str | None = None
    line_id: str | None = None
    feed: str | None = None  # the live feed that it comes by, if any
    rough: bool = False  # its track is a timetable's, and was not surveyed
    trip_basis: Basis | None = None  # why it has its trip, or has none
    assigned_by: str | None = None
    coupled_to: str | None = None  # the train that has the trip
    next_trip_id: str | None = None  # if a dispatcher has assigned one
    next_trip_name: str | None = None


def retired_trains(said: Sequence[Identity]) -> set[str]:
    """Those that were retired themselves, and those whose every source was."""
    placing = Feed.objects.filter(kind__in=[Fix.kind, Gnss.kind], retired_at__isnull=False)
    sources = set(placing.values_list("source", flat=True))
    sources -= {one.merged_into for one in said if one.key not in sources}
    return sources | {one.key for one in said if one.retired_at}


def train_name(train_id: str) -> str:
    given = identities.of_kind(Kind.TRAIN).filter(key=train_id).values_list("name", flat=True)
    labels = Vehicle.objects.filter(pk=train_id).values_list("label", flat=True)
    return given.first() or labels.first() or train_id


def train_rows(now: datetime) -> list[TrainRow]:
    trains: list[Any] = list(Train.objects.order_by("id").values())
    if not trains:
        return []
    plan, vehicles, rows = current_plan(), Vehicle.objects.in_bulk(), []
    rough = current_rough_track().sections if plan.editions else {}
    every_s = dict(Filter.objects.values_list("train_id", "every_s"))
    said = list(identities.of_kind(Kind.TRAIN))
    names, retired = {one.key: one.name for one in said}, retired_trains(said)
    merged = {one.key: one.merged_into for one in said if one.merged_into}
    vehicles = {merged[id]: vehicles[id] for id in merged.keys() & vehicles.keys()} | vehicles
    lasting = Working.objects.filter(end=None) if plan.editions else ()
    workings = {working.train_id: working for working in lasting}
    for train in trains:
        if working := workings.get(train["id"]):
            train |= {name: getattr(working, name) for name in _OF_ITS_WORKING}
        basis = working.basis if working else train["trip_id"] and "stated"
        vehicle = vehicles.get(train["id"])
        run = plan.latest_run(train["trip_id"]) if plan.editions and train["trip_id"] else None
        next_run = working and working.next_trip_id and plan.latest_run(working.next_trip_id)
        route_id = run.route_id if run else vehicle and vehicle.route_id
        usual_s = vehicle.stale_after_s if vehicle else STALE_AFTER.total_seconds()
        stale_after_s = round(max(usual_s, MISSED * (every_s.get(train["id"]) or 0)))
        age_s = (now - train["time"]).total_seconds()
        stale = not -FUTURE_FROM_S <= age_s <= stale_after_s
        if train["id"] in merged or (stale and train["id"] in retired):
            continue
        rows.append(
            TrainRow(
                **train,
                stale=stale,
                stale_after_s=stale_after_s,
                name=names.get(train["id"]) or (vehicle.label if vehicle else train["id"]),
                trip_name=run.name if run else train["trip_id"] and undated(train["trip_id"]),
                line_id=plan.line_of(route_id).id if route_id else None,
                feed=vehicle and vehicle.feed,
                trip_basis=basis,
                next_trip_name=next_run.name if next_run else None,
                rough=train["track_id"] in rough,
            )
        )
    return rows


TOPICS: dict[str, Topic] = {"trains": train_rows}
