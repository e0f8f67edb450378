"""Routes for finding a device, and for its alarms."""

import re
from datetime import datetime

from django.db.models import Count, Max, Q, QuerySet
from django.http import HttpRequest
from ninja import Query, Router, Schema
from ninja.pagination import paginate

from detectors.alarms.names import folded
from railweb.core.paging import Paged
from railweb.core.rows import Comment
from railweb.maintenance.api.alarms import AlarmRow
from railweb.maintenance.api.lists import Filters
from railweb.maintenance.devices import Devices, spelled
from railweb.maintenance.models import AlarmRecord, Incident, Repair
from railweb.maintenance.search import with_words, words_of

router = Router()


class DeviceRow(Schema):
    name: str
    place: str  # or its line, where the monitor gives no place
    open_incident_id: int | None = None
    incidents: int = 0
    repairs: int = 0
    last_repair: datetime | None = None


@router.get("/devices", response=list[DeviceRow])
@paginate
def device_list(
    request: HttpRequest, search: Comment = "", device: Comment = "", place: Comment | None = None
) -> Paged:
    """Those that an alarm, an incident or a repair names, by name. One named in full is first."""
    devices, words = Devices(), words_of(folded(search))
    keys = devices.named(device, place) if device else devices.keys()
    found = [key for key in keys if all(_bare(word) in _bare(key) for word in words)]
    typed = f"{folded(search)} "
    found.sort(key=lambda key: (not typed.startswith(key.partition("\t")[0] + " "), _natural(key)))
    return Paged(found, lambda page: _rows(page, devices))


@router.get("/devices/alarms", response=list[AlarmRow])
@paginate
def device_alarms(request: HttpRequest, filters: Query[Filters]) -> QuerySet[AlarmRecord]:
    """The alarms of `device`, screened out or not, newest first."""
    keys = Devices().named(filters.device, filters.place)
    found = filters.during(AlarmRecord.objects.filter(device_key__in=keys), "time")
    return with_words(found, filters.search, "sign").order_by("-time", "-id")


def _bare(text: str) -> str:
    """Thumbs leave out the hyphen of EC-1."""
    return re.sub(r"[-_./]", "", text)


def _natural(key: str) -> str:
    """Orders EC-2 before EC-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), key)


def _rows(keys: list[str], devices: Devices) -> list[DeviceRow]:
    rows = {key: DeviceRow(**vars(spelled(key))) for key in keys}
    incidents = Incident.objects.filter(device_key__in=keys).values_list("device_key")
    counted = incidents.annotate(count=Count("id"), open_id=Max("id", filter=Q(closure="")))
    for key, count, open_id in counted:
        rows[key].incidents, rows[key].open_incident_id = count, open_id
    repairs = Repair.objects.filter(device_key__in=devices.repair_keys(keys))
    for key, count, last in repairs.values_list("device_key").annotate(Count("id"), Max("time")):
        row = rows[devices.owner(key)]
        row.repairs += count
        row.last_repair = max(filter(None, [last, row.last_repair]), default=None)
    return list(rows.values())
