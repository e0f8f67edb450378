from typing import Annotated

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from railweb.accounts.api import OPERATORS, caller_of
from railweb.core import clock
from railweb.core.rows import Comment
from railweb.maintenance.actions import Action, act
from railweb.maintenance.details import IncidentDetails, incident_details
from railweb.maintenance.models import Incident
from railweb.maintenance.replacements import Replacement, replacements
from railweb.maintenance.rows import IncidentRow, incident_rows

router = Router()

MAX_SHELF_MIN = 30 * 24 * 60


class Deed(Schema):
    action: Action
    text: Comment = ""
    minutes: Annotated[int, Field(ge=0, le=MAX_SHELF_MIN)] = 0


@router.get("/incidents", response=list[IncidentRow])
@paginate
def incidents(request: HttpRequest) -> list[IncidentRow]:
    """The open incidents, most urgent first."""
    return incident_rows(clock.now())


@router.get("/incidents/{int:incident_id}", response=IncidentDetails)
def incident(request: HttpRequest, incident_id: int) -> IncidentDetails:
    """One incident, open or closed, with its diagnosis and its history."""
    return incident_details(get_object_or_404(Incident, pk=incident_id), clock.now())


@router.post("/incidents/{int:incident_id}/actions", auth=OPERATORS, response=IncidentDetails)
def action(request: HttpRequest, incident_id: int, deed: Deed) -> IncidentDetails:
    """`text` is the assignee for `assign`, and otherwise a comment. `shelve` needs `minutes`."""
    get_object_or_404(Incident, pk=incident_id)
    act(incident_id, deed.action, caller_of(request).name, deed.text, deed.minutes)
    return incident(request, incident_id)


@router.get("/replacements", response=list[Replacement])
@paginate
def replacement_list(request: HttpRequest) -> list[Replacement]:
    """The swaps to make across all open incidents that are not shelved, in order."""
    return replacements(clock.now())
