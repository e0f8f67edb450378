import itertools
import math
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Annotated

from django.db.models import Max, Q, QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from detectors.alarms.chatter import is_blamed
from detectors.alarms.events import AlarmEvent, Reason, Signs
from detectors.alarms.names import folded
from detectors.alarms.paper import tagged_spells
from detectors.alarms.report import Report, report
from railweb.core import clock
from railweb.core.rows import Comment, Moment
from railweb.maintenance.equipment import known_signs
from railweb.maintenance.labels import codes_meant
from railweb.maintenance.models import AlarmRecord, Incident
from railweb.maintenance.search import words_of

router = Router()


class AlarmRow(Schema):
    id: int
    time: datetime
    raised: bool
    device: str
    sign: str
    line: str
    place: str
    source: str


@router.get("/alarms", response=list[AlarmRow])
@paginate
def alarms(
    request: HttpRequest,
    search: Comment = "",
    device: Comment = "",
    since: Moment | None = None,
    until: Moment | None = None,
) -> QuerySet[AlarmRecord]:
    """Every alarm, screened out or not, newest first. Each word of `search` must be in it."""
    exact = {"device": device, "time__gte": since, "time__lte": until}
    found = AlarmRecord.objects.filter(**{name: value for name, value in exact.items() if value})
    signs = known_signs()
    for word, codes in codes_meant(search, words_of(search)).items():
        anywhere = Q()
        for name in (signs[word].name, *signs[word].aliases, *codes):
            anywhere |= Q(sign__icontains=name)  # it may carry a unit's number
        for spelling in {word, unicodedata.normalize("NFKC", word)}:
            for field in ("device", "sign", "line", "place"):
                anywhere |= Q(**{f"{field}__icontains": spelling})
        found = found.filter(anywhere)
    return found.order_by("-time", "-id")


@router.get("/alarms/report", response=Report)
def alarm_report(
    request: HttpRequest, hours: Annotated[int, Field(ge=1, le=31 * 24)] = 24
) -> Report:
    """The load of the last `hours`: alarms in ten minutes, floods, standing alarms, chatterers."""
    now = clock.now()
    since = now - timedelta(hours=hours)
    before = AlarmRecord.objects.filter(time__lt=since)
    # The last raise and the last clear of each spelling, which the report matches up.
    lasts = before.values("device", "place", "line", "sign", "raised").annotate(
        last=Max("time"), arrival=Max("id")
    )
    earlier = (
        AlarmEvent(
            s["last"].timestamp(), s["raised"], s["device"], s["sign"], s["line"], s["place"]
        )
        for s in lasts.order_by("last", "arrival")
    )
    recent = AlarmRecord.objects.filter(time__gte=since).order_by("time", "id")
    events = itertools.chain(
        _standing(earlier, signs := known_signs()),
        (
            AlarmEvent(time.timestamp(), *rest)
            for time, *rest in recent.values_list(*_FIELDS).iterator()
        ),
    )
    span_s = since.timestamp(), now.timestamp()
    return report(events, signs, span_s, in_order=True, chattering=_chattering(since))


def _chattering(since: datetime) -> set[tuple[str, str]]:
    found = Incident.objects.filter(Q(end=None) | Q(end__gte=since), reason_kind=Reason.CHATTER)
    found = found.exclude(closure=Incident.Closure.WITHDRAWN)
    return {
        (key, folded(sign))
        for key, signs, reason in found.values_list("device_key", "signs", "reason")
        for sign in signs
        if is_blamed(sign, reason)
    }


def _standing(events: Iterable[AlarmEvent], signs: Signs) -> list[AlarmEvent]:
    return [alarm for _, alarm, end_s in tagged_spells(events, signs, True) if end_s == math.inf]


_FIELDS = ("time", "raised", "device", "sign", "line", "place")
