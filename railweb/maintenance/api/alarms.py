import itertools
import unicodedata
from datetime import datetime, timedelta
from typing import Annotated

from django.db.models import F, Max, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from detectors.alarms.events import AlarmEvent
from detectors.alarms.report import Report, report
from railweb.core.rows import Comment, Moment
from railweb.maintenance.equipment import known_signs
from railweb.maintenance.models import AlarmRecord

router = Router()

MAX_WORDS = 10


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
    for word in search.split()[:MAX_WORDS]:
        anywhere = Q(sign__in=[signs[word].name, *signs[word].aliases])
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
    now = timezone.now()
    since = now - timedelta(hours=hours)
    standing = (
        AlarmRecord.objects.filter(time__lt=since)
        .values("device", "sign")
        .annotate(last=Max("time"), cleared=Max("time", filter=Q(raised=False)))
        .filter(Q(cleared=None) | Q(cleared__lt=F("last")))
    )
    recent = AlarmRecord.objects.filter(time__gte=since).order_by("time", "raised")
    events = itertools.chain(
        (AlarmEvent(s["last"].timestamp(), True, s["device"], s["sign"]) for s in standing),
        (
            AlarmEvent(time.timestamp(), raised, device, sign)
            for time, raised, device, sign in recent.values_list(*_FIELDS).iterator()
        ),
    )
    return report(events, known_signs(), (since.timestamp(), now.timestamp()))


_FIELDS = ("time", "raised", "device", "sign")
