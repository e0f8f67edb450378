from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router, Schema
from ninja.pagination import paginate

from railweb.accounts.api import DISPATCHERS, MAINTAINERS, caller_of
from railweb.core import clock, hints
from railweb.core.rows import Moment
from railweb.crossings import page, setting_up
from railweb.crossings.models import Conflict, Crossing, Detection
from railweb.crossings.rows import ConflictRow, CrossingRow, conflict_rows, crossing_rows
from railweb.crossings.watch import see_empty
from railweb.ingest import identities

router = Router()


class DetectionRow(Schema):
    id: int
    kind: str
    start: datetime
    end: datetime
    direction: str | None
    speed_kmh: float | None
    stopped: bool
    train_id: str | None
    unpositioned: bool
    marked_wrong_by: str


class Verdict(Schema):
    wrong: bool = True


def _crossing(crossing_id: str) -> Crossing:
    """One that was merged answers to its old id too."""
    return get_object_or_404(Crossing, pk=identities.kept(identities.Kind.CROSSING, crossing_id))


@router.get("/crossings", response=list[CrossingRow])
@paginate
def crossings(request: HttpRequest) -> list[CrossingRow]:
    return crossing_rows(clock.now())


@router.get("/crossings/{path:crossing_id}/sound", response=page.LiveSound)
def sound(request: HttpRequest, crossing_id: str) -> page.LiveSound:
    """The last seconds of the sound map, and the last minutes of the train probability."""
    return page.live_sound(_crossing(crossing_id))


@router.get("/crossings/{path:crossing_id}/history", response=page.History)
def history(request: HttpRequest, crossing_id: str, until: Moment | None = None) -> page.History:
    """An hour of states, and a day of counts by the hour, up to now or to `until`."""
    return page.history(_crossing(crossing_id), until or clock.now())


@router.get("/crossings/{path:crossing_id}/detections", response=list[DetectionRow])
@paginate
def detections(
    request: HttpRequest,
    crossing_id: str,
    kind: Detection.Kind | None = None,
    until: Moment | None = None,
) -> QuerySet[Detection]:
    """Newest first."""
    found = _crossing(crossing_id).detections.defer("lesson")
    found = found.filter(end__lte=until) if until else found
    return (found.filter(kind=kind) if kind else found).order_by("-end", "-id")


@router.post("/crossings/{path:crossing_id}/vehicle-gone", auth=DISPATCHERS)
def vehicle_gone(request: HttpRequest, crossing_id: str) -> dict[str, str]:
    """Say that the crossing was seen to be empty, although no vehicle was heard to leave."""
    name = caller_of(request).name
    see_empty(_crossing(crossing_id), name, clock.now())
    return {"seen_gone_by": name}


@router.get("/crossings/{path:crossing_id}/setup", response=setting_up.Setup)
def setup(request: HttpRequest, crossing_id: str) -> setting_up.Setup:
    """Each channel's level, the checks of the wiring, and what the traffic shows."""
    return setting_up.setup_of(_crossing(crossing_id), clock.now())


@router.post("/crossings/{path:crossing_id}/setup", auth=MAINTAINERS, response=setting_up.Setup)
def set_up(request: HttpRequest, crossing_id: str, chosen: setting_up.Choice) -> setting_up.Setup:
    """Set the spacing or the polarity."""
    Crossing.objects.filter(pk=_crossing(crossing_id).pk).update(
        **chosen.model_dump(exclude_unset=True)
    )
    hints.changed("crossings")
    return setup(request, crossing_id)


@router.post("/detections/{int:detection_id}/verdict", auth=DISPATCHERS, response=DetectionRow)
def judge(request: HttpRequest, detection_id: int, verdict: Verdict) -> Detection:
    """Mark a detection wrong, or take that back."""
    detection = get_object_or_404(Detection, pk=detection_id)
    detection.marked_wrong_by = caller_of(request).name if verdict.wrong else ""
    detection.marked_at = clock.now()
    detection.save(update_fields=["marked_wrong_by", "marked_at"])
    hints.changed("crossings")
    return detection


@router.get("/conflicts", response=list[ConflictRow])
@paginate
def conflicts(request: HttpRequest) -> list[ConflictRow]:
    """Those that still last, and those that nobody has acknowledged."""
    return conflict_rows(clock.now())


@router.post("/conflicts/{int:conflict_id}/acknowledge", auth=DISPATCHERS)
def acknowledge(request: HttpRequest, conflict_id: int) -> dict[str, str]:
    unseen = Conflict.objects.filter(pk=conflict_id, acknowledged_at=None)
    unseen.update(acknowledged_by=caller_of(request).name, acknowledged_at=clock.now())
    hints.changed("conflicts")
    return {"acknowledged_by": get_object_or_404(Conflict, pk=conflict_id).acknowledged_by}
