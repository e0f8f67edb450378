from datetime import datetime
from typing import Annotated, Literal

from django.db.models import F, Q
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema, Status
from ninja.pagination import paginate

from detectors.alarms.names import folded
from railweb.accounts.api import MAINTAINERS, caller_of
from railweb.core.database import exclusive
from railweb.core.paging import Paged
from railweb.core.rows import Comment
from railweb.maintenance.api.lists import Filters, Id
from railweb.maintenance.devices import Device, Devices, device_of, spelled, types_of
from railweb.maintenance.diagnosis import LOCK
from railweb.maintenance.equipment import equipment_types
from railweb.maintenance.labels import codes_meant
from railweb.maintenance.models import EquipmentType, Incident, Repair
from railweb.maintenance.repairs.checks import Refusal, Visit, signs_shown
from railweb.maintenance.repairs.log import log_repair, log_visit, undo_repair, undo_visit
from railweb.maintenance.repairs.relapses import SOON, Relapse, relapses
from railweb.maintenance.repairs.rows import FlaggedRepairRow, RepairRow, flagged_rows, repair_row
from railweb.maintenance.search import holds, holds_any, words_of

router = Router()

Outcome = Literal["fixed", "no_effect"]


class Swap(Schema):
    part: str
    outcome: Outcome


class VisitSaid(Schema, extra="forbid"):
    incident_id: Id | None = None
    device: Comment = ""
    place: Comment = ""
    equipment: Comment = Field("", description="Needed only where two types have these parts.")
    parts: Annotated[list[Comment], Field(max_length=100)] = []
    outcome: Outcome = "fixed"
    signs: Annotated[list[Comment], Field(max_length=10_000)] = []
    time: datetime | None = None
    note: Comment = ""


class Logged(Schema):
    id: int
    repairs: list[RepairRow]


class Refused(Schema):
    detail: str
    fields: dict[str, str]


class SignChoice(Schema):
    name: str
    aliases: list[str]


class Choices(Schema):
    equipment: str
    parts: list[str]
    signs: list[SignChoice]
    shown: list[str]  # by the incident


@router.post("/incidents/{int:incident_id}/repairs", auth=MAINTAINERS)
def repair(request: HttpRequest, incident_id: int, swap: Swap) -> dict[str, int]:
    """Log a swap. Saying the same again counts once."""
    get_object_or_404(Incident, pk=incident_id)
    return {"id": log_repair(incident_id, swap.part, swap.outcome, caller_of(request).name).pk}


@router.post("/repairs", auth=MAINTAINERS, response={200: Logged, 422: Refused})
def visit(request: HttpRequest, said: VisitSaid) -> Logged | Status[Refused]:
    """Log the parts that were swapped at one visit. Saying the same again counts once."""
    try:
        with exclusive(LOCK):
            swaps = log_visit(_visit(said), caller_of(request).name)
    except Refusal as refusal:
        return Status(422, Refused(detail=str(refusal), fields=refusal.causes))
    return Logged(id=swaps[0].pk, repairs=list(map(repair_row, swaps)))


def _visit(said: VisitSaid) -> Visit:
    incident = Incident.objects.filter(pk=said.incident_id or 0).first()
    if said.incident_id is not None and not incident:
        raise Refusal({"incident_id": "There is no such incident."})
    types = {folded(kind.name): kind.pk for kind in EquipmentType.objects.all()}
    if said.equipment and folded(said.equipment) not in types:
        raise Refusal({"equipment": "There is no such equipment type."})
    fields = said.model_dump(exclude={"incident_id", "equipment"})
    return Visit(**fields, incident=incident, equipment_id=types.get(folded(said.equipment)))


@router.get("/repairs", response=list[FlaggedRepairRow])
@paginate
def repairs(request: HttpRequest, filters: Query[Filters]) -> Paged:
    """The repair log, newest first."""
    found = filters.during(Repair.objects.select_related("part"), "time")
    if filters.device:
        devices = Devices()
        keys = devices.named(filters.device, filters.place)
        found = found.filter(device_key__in=devices.repair_keys(keys))
    fields = ("device", "place", "part__name", "signs", "note", "logged_by")
    for word, codes in codes_meant(filters.search, words_of(filters.search)).items():
        found = found.filter(Q(holds(word, *fields)) | holds_any(codes, "part__name", "signs"))
    return Paged(found.order_by(F("time").desc(nulls_last=True), "-id"), flagged_rows)


@router.delete("/repairs/{int:repair_id}", auth=MAINTAINERS)
def undo(request: HttpRequest, repair_id: int) -> dict[str, int]:
    """Take a mistaken swap out of the log, and so out of the posterior."""
    undo_repair(get_object_or_404(Repair, pk=repair_id), caller_of(request).name)
    return {"id": repair_id}


@router.delete("/repairs/{int:repair_id}/visit", auth=MAINTAINERS)
def undo_whole_visit(request: HttpRequest, repair_id: int) -> dict[str, list[int]]:
    """Take out a swap and those that were made with it."""
    return {"ids": undo_visit(get_object_or_404(Repair, pk=repair_id), caller_of(request).name)}


@router.get("/repair-choices", response=list[Choices])
@paginate
def repair_choices(
    request: HttpRequest, incident_id: Id | None = None, device: Comment = "", place: Comment = ""
) -> list[Choices]:
    """The types that a repair of this incident or device may be of, with their parts and signs."""
    incident = None if incident_id is None else get_object_or_404(Incident, pk=incident_id)
    types, own = equipment_types(), incident and device_of(incident)
    if incident and own and incident.equipment_id:
        keys = [incident.equipment_id]
    elif own or device:
        known = Devices().named(device, place)
        keys = types_of(own or (spelled(known[0]) if known else Device(device, place)), types)
    else:
        keys = [key for key, kind in types.items() if kind.parts]
    likeliest = [suspect["part"] for suspect in incident.ranking] if incident else []
    order = {name: n for n, name in enumerate(likeliest)}
    return [
        Choices(
            equipment=kind.name,
            parts=sorted((p.name for p in kind.parts), key=lambda n: order.get(n, len(order))),
            signs=[SignChoice(name=s.name, aliases=list(s.aliases)) for s in kind.signs],
            shown=signs_shown(incident, kind) if incident else [],
        )
        for kind in (types[key] for key in keys)
    ]


@router.get("/relapses", response=list[Relapse])
@paginate
def relapse_list(request: HttpRequest, incident_id: Id | None = None) -> list[Relapse]:
    """The parts that were swapped soon before an incident, or any open one, and failed again."""
    asked = {"closure": ""} if incident_id is None else {"pk": incident_id}
    incidents = Incident.objects.filter(**asked).exclude(device_key="").only("device_key", "start")
    if not incidents:
        return []
    keys, ids = list({i.device_key for i in incidents}), {i.pk for i in incidents}
    since = min(incident.start for incident in incidents) - SOON
    return [found for found in relapses(keys, since, Devices()) if found.incident_id in ids]
