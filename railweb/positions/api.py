from typing import Literal

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router, Schema
from ninja.pagination import paginate
from pydantic import AliasChoices, Field

from railweb.core import clock
from railweb.core.packing import unpack
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.positions.following import Memory
from railweb.positions.models import Filter, PastPosition, Train, Working
from railweb.positions.rows import PositionRow, TrainRow, train_rows

ODOMETER_LASTS_S = 10.0

router = Router()


class PastPositionRow(PositionRow):
    trip_id: str | None = Field(validation_alias=AliasChoices("known_trip_id", "trip_id"))


class SatelliteRow(Schema):
    id: str
    azimuth_deg: float
    elevation_deg: float
    excess_m: float
    trusted: bool


class TrackRow(Schema):
    track_id: str
    probability: float


class Evidence(Schema):
    satellites: list[SatelliteRow]
    tracks: list[TrackRow]
    odometer: Literal["believed", "doubted"] | None  # none if it has given nothing lately


@router.get("/trains", response=list[TrainRow])
@paginate
def trains(request: HttpRequest) -> list[TrainRow]:
    return train_rows(clock.now())


@router.get("/trains/{path:train_id}/positions", response=list[PastPositionRow])
@paginate
def positions(request: HttpRequest, train_id: str) -> QuerySet[PastPosition]:
    """Newest first, each with its trip as that is now known."""
    train_id = identities.kept(Kind.TRAIN, train_id)
    workings = Working.objects.filter(train_id=train_id, start__lte=OuterRef("time"))
    then = workings.filter(Q(end=None) | Q(end__gte=OuterRef("time"))).order_by("-start")
    history = get_object_or_404(Train, pk=train_id).history.order_by("-time")
    return history.annotate(known_trip_id=Coalesce(Subquery(then.values("trip_id")[:1]), "trip_id"))


@router.get("/trains/{path:train_id}/evidence", response=Evidence)
def evidence(request: HttpRequest, train_id: str) -> dict[str, object]:
    """The satellites of the last epoch, the tracks that the train may be on, and its odometer."""
    train_id = identities.kept(Kind.TRAIN, train_id)
    memory = unpack(get_object_or_404(Filter, pk=train_id).state, Memory)
    tracks: dict[str, float] = {}
    for candidate in memory.last.candidates if memory.last else ():
        tracks[candidate.track_id] = tracks.get(candidate.track_id, 0) + candidate.probability
    wheels = memory.tracker.wheel_check
    verdict = "believed" if wheels.is_believed else "doubted"
    return {
        "odometer": verdict if memory.tracker.time_s - wheels.time_s < ODOMETER_LASTS_S else None,
        "satellites": memory.tracker.trust.satellites,
        "tracks": [{"track_id": name, "probability": share} for name, share in tracks.items()],
    }
