from typing import Literal

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router, Schema
from ninja.pagination import paginate

from detectors.diagnosis.learning import Estimates, learning
from railweb.accounts.api import MAINTAINERS, caller_of
from railweb.maintenance.details import RepairRow, repair_row
from railweb.maintenance.equipment import confirmed_repairs, equipment_types
from railweb.maintenance.models import EquipmentType, Incident, Repair
from railweb.maintenance.repairs import log_repair, undo_repair

router = Router()


class Swap(Schema):
    part: str
    outcome: Literal["fixed", "no_effect"]


class EquipmentRow(Schema):
    id: int
    name: str


class Curve(Schema):
    """A posterior mean and its 95 % credible interval, at each step."""

    name: str
    mean: list[float]
    low: list[float]
    high: list[float]


class Learnt(Schema):
    repairs: list[int]
    first_right: list[int]
    part_rates: list[Curve]
    sign_chances: dict[str, list[Curve]]


@router.post("/incidents/{int:incident_id}/repairs", auth=MAINTAINERS)
def repair(request: HttpRequest, incident_id: int, swap: Swap) -> dict[str, int]:
    """Log a swap. Saying the same again counts once."""
    get_object_or_404(Incident, pk=incident_id)
    return {"id": log_repair(incident_id, swap.part, swap.outcome, caller_of(request).name).pk}


@router.get("/repairs", response=list[RepairRow])
@paginate
def repairs(request: HttpRequest) -> list[RepairRow]:
    """The repair log, newest first."""
    return list(map(repair_row, Repair.objects.select_related("part").reverse()))


@router.delete("/repairs/{int:repair_id}", auth=MAINTAINERS)
def undo(request: HttpRequest, repair_id: int) -> dict[str, int]:
    """Take a mistaken swap out of the log, and so out of the posterior."""
    undo_repair(get_object_or_404(Repair, pk=repair_id), caller_of(request).name)
    return {"id": repair_id}


@router.get("/equipment", response=list[EquipmentRow])
@paginate
def equipment(request: HttpRequest) -> list[EquipmentType]:
    return list(EquipmentType.objects.exclude(parts=None))


@router.get("/equipment/{int:equipment_id}/learning", response=Learnt)
def learnt(request: HttpRequest, equipment_id: int) -> Learnt:
    """Each rate as the repairs came in, and how often the first suggestion was right."""
    get_object_or_404(EquipmentType.objects.exclude(parts=None), pk=equipment_id)
    kind = equipment_types()[equipment_id]
    steps = learning(kind, confirmed_repairs(equipment_id))
    return Learnt(
        repairs=steps.repairs,
        first_right=steps.first_right,
        part_rates=[_curve(p.name, steps.part_rates, n) for n, p in enumerate(kind.parts)],
        sign_chances={
            part.name: [_curve(s, steps.sign_chances, n, k) for k, s in enumerate(kind.sign_names)]
            for n, part in enumerate(kind.parts)
        },
    )


def _curve(name: str, estimates: Estimates, *place: int) -> Curve:
    series = {key: values[:, *place].round(4).tolist() for key, values in vars(estimates).items()}
    return Curve(name=name, **series)
