"""Parts that failed again soon after a swap. docs/repairs.md has the rule."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any, Literal

from django.db.models import Q
from pydantic import BaseModel

from railweb.maintenance.devices import Devices
from railweb.maintenance.models import Incident, Repair

SOON = timedelta(days=30)
# An incident that was closed as one of these was no failure of the device's own.
_NO_FAILURE = ("no_fault", "folded", "withdrawn")


class Relapse(BaseModel):
    repair_id: int
    part: str
    swapped: datetime
    failed: datetime
    shown_by: Literal["swap", "signs"]
    incident_id: int | None  # of the new failure


def relapses(
    keys: list[str], since: datetime, devices: Devices, until: datetime | None = None
) -> Iterator[Relapse]:
    """Of the swaps made on these devices in that time; for each swap, the earliest first."""
    swaps, incidents = defaultdict(list), defaultdict(list)
    logged = Repair.objects.filter(device_key__in=devices.repair_keys(keys), time__gte=since)
    failures = Incident.objects.filter(start__gte=since)
    if until:
        logged = logged.filter(Q(time__lte=until + SOON) | Q(incident__start__lte=until + SOON))
        failures = failures.filter(start__lte=until + SOON)
    for swap in logged.select_related("part"):
        swaps[devices.owner(swap.device_key)].append(swap)
    failures = failures.filter(device_key__in=list(swaps))
    failures = failures.exclude(closure__in=_NO_FAILURE).only("device_key", "start", "signs")
    for incident in failures.order_by("start"):
        incidents[incident.device_key].append(incident)
    for key, history in swaps.items():
        for swap in (swap for swap in history if not until or swap.time <= until):
            found = _after(swap, history, incidents[key])
            yield from sorted(found, key=attrgetter("failed"))


def _after(swap: Any, swaps: list[Repair], incidents: list[Incident]) -> Iterator[Relapse]:
    def relapse(failed: Any, shown_by: Any, incident_id: int | None) -> Relapse:
        return Relapse(
            repair_id=swap.pk,
            part=swap.part.name,
            swapped=swap.time,
            failed=failed,
            shown_by=shown_by,
            incident_id=incident_id,
        )

    until = swap.time + SOON
    again = next((s for s in _between(swaps, "time", swap.time, until) if _same(s, swap)), None)
    if again:
        until = again.time  # from then on, another part is in its place
        if again.outcome == Repair.Outcome.FIXED:
            yield relapse(again.time, "swap", again.incident_id)
    if swap.outcome != Repair.Outcome.FIXED:
        return
    for incident in _between(incidents, "start", swap.time, until):
        alike = 2 * len(set(swap.signs) & set(incident.signs)) > len(swap.signs)
        if not alike or incident.pk == swap.incident_id:
            continue
        tried = [s for s in swaps if s.incident_id == incident.pk]
        cures = [s for s in tried if s.outcome == Repair.Outcome.FIXED]
        if not cures and not any(_same(s, swap) for s in tried):
            yield relapse(incident.start, "signs", incident.pk)
        elif not again:  # it failed in time, though the crew came later
            yield from (relapse(s.time, "swap", incident.pk) for s in cures if _same(s, swap))


def _same(one: Repair, other: Repair) -> bool:
    return one.part_id == other.part_id


def _between(rows: list[Any], field: str, after: datetime, until: datetime) -> list[Any]:
    time = attrgetter(field)
    return rows[bisect_right(rows, after, key=time) : bisect_right(rows, until, key=time)]
