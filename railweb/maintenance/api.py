from typing import Literal

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone
from ninja import Router, Schema
from ninja.pagination import paginate

from railweb.accounts.api import MAINTAINERS, caller_of
from railweb.maintenance.models import Incident
from railweb.maintenance.repairs import log_repair
from railweb.maintenance.rows import IncidentRow, incident_rows

router = Router()


class Swap(Schema):
    part: str
    outcome: Literal["fixed", "no_effect"]


@router.get("/incidents", response=list[IncidentRow])
@paginate
def incidents(request: HttpRequest) -> list[IncidentRow]:
    """The open incidents, most urgent first."""
    return incident_rows(timezone.now())


@router.post("/incidents/{int:incident_id}/repairs", auth=MAINTAINERS)
def repair(request: HttpRequest, incident_id: int, swap: Swap) -> dict[str, int]:
    get_object_or_404(Incident, pk=incident_id)
    return {"id": log_repair(incident_id, swap.part, swap.outcome, caller_of(request).name).pk}
