"""The route for finding closed incidents."""

import re
from datetime import datetime

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from ninja import Query, Router, Schema
from ninja.pagination import paginate

from detectors.alarms.events import Signs
from detectors.alarms.names import folded
from detectors.errors import InputError
from railweb.core.paging import Paged
from railweb.core.rows import Comment
from railweb.maintenance.api.lists import Filters
from railweb.maintenance.devices import Devices
from railweb.maintenance.equipment import equipment_types
from railweb.maintenance.labels import codes_meant
from railweb.maintenance.models import Incident, Note, Repair
from railweb.maintenance.search import holds, holds_any, words_of

router = Router()


class PastIncident(Schema):
    id: int
    devices: list[str]
    line: str
    place: str
    signs: list[str]
    start: datetime
    end: datetime | None
    alarms: int
    reason: str
    priority: str
    assignee: str
    closure: str
    closed_at: datetime | None
    fixed_by: list[str]


@router.get("/past-incidents", response=list[PastIncident])
@paginate
def past_incidents(request: HttpRequest, filters: Query[Filters], closure: Comment = "") -> Paged:
    """Closed incidents, the latest to begin first. `closure=any` takes in the open ones too."""
    closures = [*filter(None, Incident.Closure.values), "any"]
    if closure and closure not in closures:
        raise InputError(f"closure is {closure[:80]!r}, not one of {', '.join(closures)}")
    found = filters.during(Incident.objects.all(), "start")
    if filters.device:
        found = found.filter(device_key__in=Devices().named(filters.device, filters.place))
    elif not closure:
        found = found.exclude(closure=Incident.Closure.FOLDED)  # their flood stands for them
    if closure != "any":
        found = found.filter(closure=closure) if closure else found.exclude(closure="")
    found = _with_words(found, filters.search).defer("ranking")
    return Paged(found.order_by("-start", "-id").prefetch_related("repairs__part"), _rows)


def _with_words(found: QuerySet[Incident], search: str) -> QuerySet[Incident]:
    types = [Signs(kind.signs) for kind in equipment_types().values()] if search else []
    for word, codes in codes_meant(search, words_of(search)).items():
        notes = Note.objects.filter(holds(word, "text"))
        repairs = Repair.objects.filter(
            Q(holds(word, "part__name", "note")) | holds_any(codes, "part__name")
        )
        anywhere = Q(holds(word, "devices", "place", "line", "signs", "assignee"))
        anywhere |= Q(pk__in=notes.values("incident")) | Q(pk__in=repairs.values("incident"))
        anywhere |= holds_any(codes, "signs")
        for sign in {signs[word].name for signs in types} - {word}:
            anywhere |= Q(holds(sign, "signs"))
        if number := re.fullmatch(r"#(\d{1,18})", folded(word)):
            anywhere |= Q(pk=int(number[1]))
        found = found.filter(anywhere)
    return found


def _rows(incidents: list[Incident]) -> list[dict[str, object]]:
    return [
        vars(incident)
        | {"fixed_by": [r.part.name for r in incident.repairs.all() if r.outcome == "fixed"]}
        for incident in incidents
    ]
