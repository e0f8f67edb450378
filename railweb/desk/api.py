from datetime import timedelta

from django.http import HttpRequest
from ninja import Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from detectors.errors import InputError
from railweb.accounts.api import OPERATORS, caller_of
from railweb.accounts.roles import Role
from railweb.core import clock
from railweb.core.rows import Comment, Moment
from railweb.desk import attention, routes, shift

router = Router()

SHIFT, LONGEST_REPORT = timedelta(hours=8), timedelta(days=7)
MAINTAINERS_TOO = "incident", "source", "server"


class Named(Schema):
    id: Comment


@router.get("/attention", response=list[attention.Matter])
@paginate
def matters(request: HttpRequest) -> list[attention.Matter]:
    """What needs a person now, most urgent first."""
    return attention.matters(clock.now())


@router.post("/attention/acknowledge", auth=OPERATORS)
def acknowledge(request: HttpRequest, named: Named) -> dict[str, bool]:
    """For everybody. `acknowledged` is false if the matter had already gone."""
    caller = caller_of(request)
    matter = next((m for m in attention.matters(clock.now()) if m.id == named.id), None)
    if matter and matter.subject not in MAINTAINERS_TOO and Role.DISPATCHER not in caller.roles:
        raise HttpError(403, "this needs the role dispatcher")
    if matter:
        attention.acknowledge(matter, caller.name)
    return {"acknowledged": bool(matter)}


@router.get("/routes", response=list[routes.Route])
@paginate
def route_list(request: HttpRequest) -> list[routes.Route]:
    """Each route that has trips around now, with its stops in order."""
    return routes.routes(clock.now())


@router.get("/shift", response=shift.Shift)
def shift_report(
    request: HttpRequest, since: Moment | None = None, until: Moment | None = None
) -> shift.Shift:
    """By default, of the last eight hours."""
    until = min(until or clock.now(), clock.now())
    since = since or until - SHIFT
    if not timedelta() < until - since <= LONGEST_REPORT:
        raise InputError("a report must start before it ends, and cover at most seven days")
    return shift.shift(since, until)
