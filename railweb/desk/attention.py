"""What needs a person now: one list across crossings, trains, delays and equipment."""

import bisect
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, get_args

from railweb.core import clock, hints
from railweb.core.rows import Row, Topic, instant
from railweb.crossings.models import Conflict
from railweb.crossings.rows import conflict_rows
from railweb.delays.realtime.feeds import FeedState, live_feeds
from railweb.delays.rows import TripRow, UnknownRow, absent_rows, trip_rows, unknown_rows
from railweb.desk.models import Acknowledgement
from railweb.maintenance.actions import act
from railweb.maintenance.rows import IncidentRow, incident_rows
from railweb.network.store import current_network
from railweb.positions.rows import TrainRow, train_rows

# The most urgent first.
Kind = Literal[
    "conflict",
    "urgent_incident",
    "silent_feed",
    "frozen_feed",
    "silent_train",
    "lost_train",
    "missing",
    "late",
    "incident",
]
_AS_URGENT_AS = {"silent_feed": "silent_train", "frozen_feed": "silent_train"}
_URGENCIES = [kind for kind in get_args(Kind) if kind not in _AS_URGENT_AS]
LATE_FROM_MIN = (5, 15, 30, 60, 120)
SILENT_AFTER, SILENT_UNTIL = timedelta(seconds=60), timedelta(hours=1)
MOVING_MPS = 1.0
# A train that is off the network asks again after this, as there is no record of when it came back.
ACKNOWLEDGED_FOR = timedelta(hours=12)


class Matter(Row):
    id: str
    kind: Kind
    urgency: int = 0  # 0 is the most
    subject: Literal["crossing", "train", "trip", "incident", "feed"]
    subject_id: str
    name: str
    detail: str = ""  # a train's id, a stop, a place or signs, as the kind has it
    route_id: str = ""
    line_id: str | None = None
    affected: int | None = None  # how many trips a feed's fault leaves unknown
    minutes: int | None = None
    since: datetime | None = None
    level: int = 0
    acknowledged_by: str | None = None


def matters(now: datetime) -> list[Matter]:
    """What nobody has acknowledged, and any conflict that still lasts."""
    feeds, running, unknown = live_feeds(now), trip_rows(now), unknown_rows(now)
    under_way = {trip.trip_id for trip in running if trip.next != trip.last}
    plain = [
        *_feeds(feeds, len(running) + len(unknown), now),
        *_trains(now, {feed.key: feed for feed in feeds}, under_way),
        *_late(running, unknown),
        *_missing(now),
    ]
    answered = Acknowledgement.objects.filter(
        key__in=[matter.id for matter in plain], time__gt=now - ACKNOWLEDGED_FOR
    )
    levels = dict(answered.order_by("level").values_list("key", "level"))
    found = [*_conflicts(now), *_incidents(now)]
    found += [matter for matter in plain if matter.level > levels.get(matter.id, -1)]
    for matter in found:
        matter.urgency = _URGENCIES.index(_AS_URGENT_AS.get(matter.kind, matter.kind))
    return sorted(found, key=lambda matter: (matter.urgency, -matter.level, matter.id))


def acknowledge(matter: Matter, author: str) -> None:
    now = clock.now()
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
                name=_name(incident),
                detail=" · ".join(filter(None, [incident.place, ", ".join(incident.signs[:5])])),
                since=incident.start,
                level=len(incident.signs) + incident.returns + incident.asked,
            )


def _name(incident: IncidentRow) -> str:
    first, *others = incident.devices
    return (incident.line or f"{first} +{len(others)}") if others else first


def _feeds(feeds: list[FeedState], trips: int, now: datetime) -> Iterator[Matter]:
    """One item for a source, however many feeds and trains it has. None while no trip is due."""
    faults = {feed.source: found for feed in feeds if (found := feed.fault(now.timestamp()))}
    for source, (fault, since_s) in faults.items() if trips else ():
        yield Matter(
            id=f"{fault}_feed:{source}:{since_s:.0f}",
            kind="silent_feed" if fault == "silent" else "frozen_feed",
            subject="feed",
            subject_id=source,
            name=source,
            since=instant(since_s),
            affected=trips,
        )


def _trains(now: datetime, feeds: dict[str, FeedState], under_way: set[str]) -> Iterator[Matter]:
    for train in train_rows(now):
        about = {"subject_id": str(train.id), "name": train.name, "line_id": train.line_id}
        if _fell_silent(train, feeds.get(train.feed or ""), under_way, now):
            key = f"silent:{train.id}:{train.time.timestamp():.0f}"
            yield Matter(id=key, kind="silent_train", subject="train", since=train.time, **about)
        elif not train.stale and train.status == "off_network" and _has_track():
            yield Matter(id=f"lost:{train.id}", kind="lost_train", subject="train", **about)


def _fell_silent(
    train: TrainRow, feed: FeedState | None, under_way: set[str], now: datetime
) -> bool:
    """One that falls silent while standing has most likely been switched off."""
    if (train.speed_mps or 0) <= MOVING_MPS or now - train.time >= SILENT_UNTIL:
        return False
    if feed is None:
        return now - train.time > max(SILENT_AFTER, timedelta(seconds=2 * train.stale_after_s))
    # A feed drops a vehicle as its trip ends, and is itself at fault if it has no news at all.
    is_left_behind = feed.heard_s - train.time.timestamp() > train.stale_after_s
    return is_left_behind and not feed.frozen and train.trip_id in under_way


def _has_track() -> bool:
    """Only a surveyed one: a timetable's has no depots or sidings."""
    return bool(current_network().tracks)


def _late(running: list[TripRow], unknown: list[UnknownRow]) -> Iterator[Matter]:
    """A train that was late when it was last heard of still asks."""
    delays: list[tuple[TripRow | UnknownRow, float, str | None]] = [
        *((trip, max(trip.delay_s, trip.worst.delay_s), trip.last_stop) for trip in running),
        *((trip, trip.last_delay_s or 0, None) for trip in unknown),
    ]
    for trip, delay_s, stop in delays:
        if level := bisect.bisect_right(LATE_FROM_MIN, minutes := int(delay_s // 60)):
            yield Matter(
                id=f"late:{trip.id}",
                kind="late",
                subject="trip",
                subject_id=trip.trip_id,
                name=trip.name,
                detail=stop or "",
                route_id=trip.route_id,
                line_id=trip.line_id,
                minutes=minutes,
                level=level,
            )


def _missing(now: datetime) -> Iterator[Matter]:
    for absent in absent_rows(now):
        if not absent.cancelled:
            yield Matter(
                id=f"missing:{absent.id}",
                kind="missing",
                subject="trip",
                subject_id=absent.trip_id,
                name=absent.name,
                detail=absent.stop_name,
                route_id=absent.route_id,
                line_id=absent.line_id,
                since=absent.due,
            )


TOPICS: dict[str, Topic] = {"attention": matters}
