"""What needs a person now: one list across crossings, trains, delays and equipment."""

import bisect
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, get_args

from django.utils import timezone

from railweb.core import hints
from railweb.core.rows import Row, Topic
from railweb.crossings.models import Conflict
from railweb.crossings.rows import conflict_rows
from railweb.delays.rows import absent_rows, trip_rows
from railweb.desk.models import Acknowledgement
from railweb.maintenance.actions import act
from railweb.maintenance.rows import incident_rows
from railweb.network.store import current_network
from railweb.positions.rows import train_rows

# The most urgent first.
Kind = Literal[
    "conflict", "urgent_incident", "silent_train", "lost_train", "missing", "late", "incident"
]
LATE_FROM_MIN = (5, 15, 30, 60, 120)
SILENT_AFTER, SILENT_UNTIL = timedelta(seconds=60), timedelta(hours=1)
MOVING_MPS = 1.0
# A train that is off the network asks again after this, as there is no record of when it came back.
ACKNOWLEDGED_FOR = timedelta(hours=12)


class Matter(Row):
    id: str
    kind: Kind
    urgency: int = 0  # 0 is the most
    subject: Literal["crossing", "train", "trip", "incident"]
    subject_id: str
    name: str
    detail: str = ""  # a train's id, a stop, a place or signs, as the kind has it
    route_id: str = ""
    minutes: int | None = None
    since: datetime | None = None
    level: int = 0
    acknowledged_by: str | None = None


def matters(now: datetime) -> list[Matter]:
    """What nobody has acknowledged, and any conflict that still lasts."""
    plain = [*_trains(now), *_trips(now)]
    answered = Acknowledgement.objects.filter(
        key__in=[matter.id for matter in plain], time__gt=now - ACKNOWLEDGED_FOR
    )
    levels = dict(answered.order_by("level").values_list("key", "level"))
    found = [*_conflicts(now), *_incidents(now)]
    found += [matter for matter in plain if matter.level > levels.get(matter.id, -1)]
    for matter in found:
        matter.urgency = get_args(Kind).index(matter.kind)
    return sorted(found, key=lambda matter: (matter.urgency, -matter.level, matter.id))


def acknowledge(matter: Matter, author: str) -> None:
    now = timezone.now()
    if matter.subject == "incident":
        act(int(matter.subject_id), "acknowledge", author)
    elif matter.kind == "conflict":
        unseen = Conflict.objects.filter(pk=matter.id.partition(":")[2], acknowledged_at=None)
        unseen.update(acknowledged_by=author, acknowledged_at=now)
    else:
        said = {"by": author, "time": now}
        Acknowledgement.objects.update_or_create(key=matter.id, level=matter.level, defaults=said)
    hints.changed("attention", "conflicts")


def _conflicts(now: datetime) -> Iterator[Matter]:
    for conflict in conflict_rows(now):
        yield Matter(
            id=f"conflict:{conflict.id}",
            kind="conflict",
            subject="crossing",
            subject_id=conflict.crossing_id,
            name=conflict.name,
            detail=conflict.train_id or "",
            since=conflict.start,
            acknowledged_by=conflict.acknowledged_by,
        )


def _incidents(now: datetime) -> Iterator[Matter]:
    for incident in incident_rows(now):
        if incident.needs_attention:
            yield Matter(
                id=f"incident:{incident.id}",
                kind="urgent_incident" if incident.priority == "high" else "incident",
                subject="incident",
                subject_id=str(incident.id),
                name=incident.line if len(incident.devices) > 1 else incident.devices[0],
                detail=" · ".join(filter(None, [incident.place, ", ".join(incident.signs[:5])])),
                since=incident.start,
                level=len(incident.signs) + incident.returns,
            )


def _trains(now: datetime) -> Iterator[Matter]:
    """One that falls silent while standing has most likely been switched off."""
    for train in train_rows(now):
        silent_for, name = now - train.time, str(train.id)
        if SILENT_AFTER < silent_for < SILENT_UNTIL and (train.speed_mps or 0) > MOVING_MPS:
            key = f"silent:{name}:{train.time.timestamp():.0f}"
            yield Matter(
                id=key,
                kind="silent_train",
                subject="train",
                subject_id=name,
                name=name,
                since=train.time,
            )
        elif not train.stale and train.status == "off_network" and _has_track():
            yield Matter(
                id=f"lost:{name}", kind="lost_train", subject="train", subject_id=name, name=name
            )


def _has_track() -> bool:
    return bool(current_network().tracks)


def _trips(now: datetime) -> Iterator[Matter]:
    for trip in trip_rows(now):
        minutes = int(max(trip.delay_s, trip.worst.delay_s) // 60)
        if level := bisect.bisect_right(LATE_FROM_MIN, minutes):
            yield Matter(
                id=f"late:{trip.id}",
                kind="late",
                subject="trip",
                subject_id=trip.trip_id,
                name=trip.trip_id,
                detail=trip.last_stop or "",
                route_id=trip.route_id,
                minutes=minutes,
                level=level,
            )
    for absent in absent_rows(now):
        if not absent.cancelled:
            yield Matter(
                id=f"missing:{absent.id}",
                kind="missing",
                subject="trip",
                subject_id=absent.trip_id,
                name=absent.trip_id,
                detail=absent.stop_name,
                route_id=absent.route_id,
                since=absent.due,
            )


TOPICS: dict[str, Topic] = {"attention": matters}
