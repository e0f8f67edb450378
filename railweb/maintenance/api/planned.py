"""Routes for planning work, and for ending it."""

from datetime import datetime, timedelta

from django.db.models import Max
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router, Schema
from ninja.pagination import paginate

from detectors.alarms import planned
from detectors.errors import InputError
from railweb.accounts.api import OPERATORS, caller_of
from railweb.core import clock, hints
from railweb.core.database import exclusive
from railweb.core.rows import Comment, Moment
from railweb.maintenance.diagnosis import LOCK
from railweb.maintenance.models import AlarmRecord, PlannedWork
from railweb.maintenance.planned import WorkRow, work_rows

router = Router()

MOST_NAMED = 20
LONGEST = timedelta(days=31)
EARLIEST, LATEST = timedelta(days=7), timedelta(days=2 * 365)


class Plan(Schema):
    device: Comment = ""
    place: Comment = ""
    line: Comment = ""
    start: Moment | None = None
    end: Moment
    note: Comment = ""


class Covered(Schema):
    count: int
    devices: list[str]
    places: list[str]
    lines: list[str]


class NewEnd(Schema):
    end: Moment | None = None


@router.get("/planned-work", response=list[WorkRow])
@paginate
def planned_work(request: HttpRequest) -> list[WorkRow]:
    """What is on, to come, or ended in the last week, by its start."""
    now = clock.now()
    return work_rows(now, now - EARLIEST)


@router.get("/planned-work/covered")
def covered(
    request: HttpRequest, device: Comment = "", place: Comment = "", line: Comment = ""
) -> Covered:
    """The devices in the alarm log that such work would cover; and all places and lines."""
    work = planned.PlannedWork(0, 0, device, place, line)
    raises = AlarmRecord.objects.filter(raised=True)
    last_rows = raises.values("device_key").annotate(last=Max("id")).values("last")
    known = AlarmRecord.objects.filter(pk__in=last_rows).values_list("device", "place", "line")
    devices = [name for name, *where in known if work.covers(name, *where)]
    return Covered(
        count=len(devices),
        devices=sorted(set(devices))[:MOST_NAMED],
        places=sorted({place for _, place, _ in known} - {""}),
        lines=sorted({line for _, _, line in known} - {""}),
    )


@router.post("/planned-work", auth=OPERATORS)
def plan(request: HttpRequest, plan: Plan) -> dict[str, int]:
    """It covers what fits all of `device`, `place` and `line`. `start` is now if absent."""
    now = clock.now()
    where = {name: getattr(plan, name).strip() for name in ("device", "place", "line")}
    if not any(text.strip("*") for text in where.values()):
        raise InputError("planned work needs a device, a place or a line")
    if max(map(len, where.values())) > 200:
        raise InputError("a device, a place or a line has at most 200 characters")
    start = plan.start or now
    if not now - EARLIEST <= start <= now + LATEST:
        raise InputError("planned work starts at most a week ago, and at most two years ahead")
    _check_span(start, plan.end)
    with exclusive(LOCK):
        same = PlannedWork.objects.filter(**where, end=plan.end, start__lte=start).first()
        work = same or PlannedWork.objects.create(
            **where, start=start, end=plan.end, note=plan.note, planned_by=caller_of(request).name
        )
        hints.changed("planned_work")
    return {"id": work.pk}


@router.post("/planned-work/{int:work_id}/end", auth=OPERATORS)
def move_end(request: HttpRequest, work_id: int, new: NewEnd) -> dict[str, int]:
    """Move its end; to now if `end` is absent. Work that has not begun is then called off."""
    with exclusive(LOCK):
        work, now = get_object_or_404(PlannedWork, pk=work_id), clock.now()
        if new.end:
            _check_span(work.start, new.end)
        if new.end or work.start < now:
            work.end = new.end or min(now, work.end)
            work.applied, work.changed_by = False, caller_of(request).name
            work.save()
        else:
            work.delete()
        hints.changed("planned_work")
    return {"id": work_id}


def _check_span(start: datetime, end: datetime) -> None:
    if end <= start:
        raise InputError("planned work must end after it starts")
    if end - start > LONGEST:
        raise InputError(f"planned work lasts at most {LONGEST.days} days; plan it in parts")
