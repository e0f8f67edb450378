import math
from datetime import datetime, timedelta

from django.db.models import Count, Max, Q

from railweb.core.rows import Row, Topic
from railweb.crossings.counts import heard, unheard_trains
from railweb.crossings.models import Conflict, Crossing, Detection, Visit
from railweb.crossings.state import State, Status, statuses

DAY = timedelta(days=1)
AHEAD = timedelta(minutes=1)  # sound may be dated a little after the present


class CrossingRow(Row):
    name: str
    lat_deg: float | None
    lon_deg: float | None
    state: State
    detail: str
    fault: str | None
    time: datetime | None
    learning: bool
    passages_learnt: int
    train_probability: float | None
    train_id: str | None
    unpositioned: bool
    arrival_s: float | None
    arrival_low_s: float | None
    arrival_high_s: float | None
    trains_24h: int
    last_train: datetime | None
    standing_since: datetime | None = None
    standing: str | None = None
    trains_unheard_24h: int = 0  # of `trains_24h`: those that only their positions tell of


class ConflictRow(Row):
    crossing_id: str
    name: str
    train_id: str | None
    start: datetime
    end: datetime | None
    acknowledged_by: str | None
    trains: int = 1
    reopened: datetime | None = None
    sure: bool = True
    doubt: str | None = None


def crossing_rows(now: datetime) -> list[CrossingRow]:
    found = list(statuses(now))
    ids, day = [crossing.id for crossing, _ in found], (now - DAY, now + AHEAD)
    sounds = heard(ids, Detection.Kind.TRAIN, *day).values_list("crossing")
    trains = {key: rest for key, *rest in sounds.annotate(Count("id"), Max("end"))}
    unheard = unheard_trains(ids, *day)
    taught = Visit.objects.filter(lesson__isnull=False).values_list("crossing")
    learnt = dict(taught.annotate(Count("id")))
    return [
        _row(c, status, learnt.get(c.id, 0), unheard[c.id], *trains.get(c.id, (0, None)))
        for c, status in found
    ]


def _row(
    crossing: Crossing,
    status: Status,
    learnt: int,
    unheard: list[datetime],
    trains_heard: int,
    last_heard: datetime | None,
) -> CrossingRow:
    due = status.coming.approach if status.coming else None
    due = due if due and due.arrival_s > 0 else None
    return CrossingRow(
        id=crossing.id,
        name=str(crossing),
        lat_deg=crossing.lat_deg,
        lon_deg=crossing.lon_deg,
        state=status.state,
        detail=status.detail,
        fault=status.fault or None,
        time=crossing.heard_until,
        learning=not crossing.model_id,
        passages_learnt=learnt,
        train_probability=None if status.fault else crossing.train_probability,
        train_id=status.coming.train_id if status.coming else None,
        unpositioned=status.unpositioned,
        arrival_s=round(due.arrival_s) if due else None,
        arrival_low_s=math.floor(due.earliest_s) if due else None,
        arrival_high_s=math.ceil(due.latest_s) if due else None,
        trains_24h=trains_heard + len(unheard),
        trains_unheard_24h=len(unheard),
        last_train=max(filter(None, [last_heard, *unheard]), default=None),
        standing_since=crossing.vehicle_since,
        standing=(crossing.standing or "running") if crossing.vehicle_since else None,
    )


def conflict_rows(now: datetime) -> list[ConflictRow]:
    """Those that still last, and those that nobody has acknowledged."""
    shown = Conflict.objects.filter(Q(end=None) | Q(acknowledged_at=None)).order_by("-start")
    return [
        ConflictRow(
            id=conflict.pk,
            crossing_id=conflict.crossing_id,
            name=str(conflict.crossing),
            train_id=conflict.train_id,
            start=conflict.start,
            end=conflict.end,
            acknowledged_by=conflict.acknowledged_by or None,
            trains=conflict.trains,
            reopened=conflict.reopened,
            sure=not conflict.doubt,
            doubt=conflict.doubt or None,
        )
        for conflict in shown.select_related("crossing").defer("crossing__stream")
    ]


TOPICS: dict[str, Topic] = {"crossings": crossing_rows, "conflicts": conflict_rows}
