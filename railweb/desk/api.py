from datetime import timedelta

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from detectors.errors import InputError
from railweb.accounts.api import OPERATORS, caller_of
from railweb.accounts.roles import Role
from railweb.core import clock
from railweb.core.rows import Comment, Moment
from railweb.desk import attention, handovers, routes, shift
from railweb.desk.comments import comment_on
from railweb.desk.models import Handover

router = Router()

SHIFT, LONGEST_REPORT = timedelta(hours=8), timedelta(days=7)
MAINTAINERS_TOO = "incident", "source", "server"


class Named(Schema):
    id: Comment


class Said(Named):
    text: Comment


class Signing(Schema):
    note: Comment = ""
    since: Moment | None = None
    key: Comment = Field("", description="Any text. Left out, it is the present minute.")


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


@router.post("/attention/comments", auth=OPERATORS)
def comment(request: HttpRequest, said: Said) -> dict[str, bool]:
    """On an item that still lasts, acknowledged or not. The shift report carries it."""
    now = clock.now()
    matter = next((m for m in attention.lasting(now) if m.id == said.id), None)
    if not matter:
        raise InputError("that item is over; put the comment in the hand-over's note")
    comment_on(matter, caller_of(request).name, said.text, now)
    return {"commented": True}


@router.get("/routes", response=list[routes.Route])
@paginate
def route_list(request: HttpRequest) -> list[routes.Route]:
    """Each route that has trips around now, with its stops in order."""
    return routes.routes(clock.now())


@router.get("/shift", response=shift.Shift)
def shift_report(
    request: HttpRequest, since: Moment | None = None, until: Moment | None = None
) -> shift.Shift:
    """By default, of the last eight hours. `still_open` is null unless it runs to the present."""
    now = clock.now()
    until = min(until or now, now)
    since = since or until - SHIFT
    if not timedelta() < until - since <= LONGEST_REPORT:
        raise InputError("a report must start before it ends, and cover at most seven days")
    return shift.shift(since, until, is_present=until == now)


@router.get("/handovers", response=list[handovers.HandoverRow])
@paginate
def handover_list(request: HttpRequest) -> QuerySet[Handover]:
    """The latest first."""
    return handovers.signed()


@router.post("/handovers", auth=OPERATORS, response=handovers.SignedReport)
def sign_off(request: HttpRequest, signing: Signing) -> Handover:
    """Store the report up to now, with a note. The same `key` and note again store nothing more."""
    report = shift_report(request, signing.since)
    key = signing.key or f"{report.until:%FT%R}"
    return handovers.sign(report, caller_of(request).name, signing.note, key, report.until)


@router.get("/handovers/{int:handover_id}", response=handovers.SignedReport)
def handover(request: HttpRequest, handover_id: int) -> Handover:
    return get_object_or_404(Handover, pk=handover_id)
