"""What needs a person now: one list across crossings, trains, delays and equipment."""

import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta

from railweb.core import clock, hints
from railweb.core.rows import Topic, instant
from railweb.core.upsert import upsert
from railweb.crossings.models import Conflict
from railweb.crossings.rows import conflict_rows
from railweb.delays.realtime.feeds import FeedState, live_feeds
from railweb.delays.rows import TripRow, UnknownRow, absent_rows, trip_rows, unknown_rows
from railweb.desk import upkeep
from railweb.desk.matter import URGENCY, first_of
from railweb.desk.matter import Matter as Matter
from railweb.desk.models import Acknowledgement
from railweb.desk.silences import ended_silences, stoppages
from railweb.ingest.source_health import as_merged, source_rows
from railweb.maintenance.actions import act
from railweb.maintenance.rows import IncidentRow, incident_rows
from railweb.network.store import current_network
from railweb.positions.rows import TrainRow, train_rows

STOPPAGES = "outage", "silent_source", "sensor_fault"
SYMPTOMS = "silent_feed", "silent_train"  # of a source that has stopped
LISTED_WHILE_LASTING = "conflict", "server_fault"
LATE_FROM_MIN = (5, 15, 30, 60, 120)
SILENT_AFTER, SILENT_UNTIL = timedelta(seconds=60), timedelta(hours=1)
MOVING_MPS = 1.0
# A train that is off the network asks again after this, as there is no record of when it came back.
ACKNOWLEDGED_FOR = timedelta(hours=12)


def matters(now: datetime) -> list[Matter]:
    """What nobody has acknowledged, and any conflict or fault of the server that still lasts."""
    return [m for m in lasting(now) if not m.acknowledged_by or m.kind in LISTED_WHILE_LASTING]


def lasting(now: datetime) -> list[Matter]:
    """Also what has been acknowledged and goes on, but for incidents, which have their own list."""
    running = [trip for trip in trip_rows(now) if not _is_far_knock_on(trip)]
    feeds, unknown = live_feeds(now), unknown_rows(now)
    sources, trains, failing = (
        as_merged(source_rows(now)),
        train_rows(now),
        upkeep.failing_parts(now),
    )
    under_way = {trip.trip_id for trip in running if trip.next != trip.last}
    by_key, senders = {feed.key: feed for feed in feeds}, {row.source for row in sources}
    # A feed that has been removed leaves its trains behind.
    watched = [t for t in trains if not t.feed or t.feed in by_key or t.id in senders]
    found = [
        *_feeds(feeds, len(running) + len(unknown), now),
        *_trains(watched, now, by_key, under_way),
    ]
    symptoms = [matter for matter in found if matter.kind in SYMPTOMS]
    found = [matter for matter in found if matter.kind not in SYMPTOMS]
    if upkeep.HEARING.isdisjoint(failing):
        stopped = list(stoppages(sources, symptoms, _trips_lost(unknown, trains, symptoms), now))
        explained = {source for matter in stopped for source in matter.sources}
        explained |= {row.source for row in sources if row.state == "retired"}
    else:
        stopped, explained = [], {row.source for row in sources}
    clocks = list(upkeep.clocks(sources, now))
    found += [
        *stopped,
        *clocks,
        *upkeep.server_faults(failing),
        *upkeep.disks(now),
        *upkeep.agents_notices(sources),
        *upkeep.set_aside({source for matter in clocks for source in matter.sources}, now),
        *_late(running, unknown),
        *_missing(now),
    ]
    silent_until = ended_silences(sources) | dict.fromkeys(explained, now)
    return _ranked([*_with_answers(found, now), *on_the_railway(now, silent_until)])


def on_the_railway(
    now: datetime, silent_until: Mapping[str, datetime] | None = None
) -> list[Matter]:
    """Conflicts and incidents, less silent crossings that another item stands, or stood, for."""
    incidents = (row for row in incident_rows(now) if not _is_explained(row, silent_until or {}))
    return _ranked([*_conflicts(now), *_incidents(incidents)])


def _is_far_knock_on(trip: TripRow) -> bool:
    """It has not started, and will be held up by a train that asks for attention already."""
    is_held_on_its_way = trip.basis == "previous_trip" and trip.waits_why != "turn_round"
    return trip.basis == "timetable" or is_held_on_its_way


def _is_explained(incident: IncidentRow, silent_until: Mapping[str, datetime]) -> bool:
    return incident.signs == ["microphone_no_feed"] and all(
        name in silent_until and incident.start <= silent_until[name] for name in incident.devices
    )


def _ranked(found: list[Matter]) -> list[Matter]:
    for matter in found:
        matter.urgency = URGENCY[matter.kind]
    return sorted(found, key=lambda matter: (matter.urgency, -matter.level, matter.id))


def _with_answers(found: list[Matter], now: datetime) -> Iterator[Matter]:
    span = now - ACKNOWLEDGED_FOR, now + ACKNOWLEDGED_FOR
    answers = Acknowledgement.objects.filter(time__range=span).order_by("level")
    answered = {key: (level, by) for key, level, by in answers.values_list("key", "level", "by")}
    for matter in found:
        if any(key not in answered or matter.level > answered[key][0] for key in matter.keys):
            yield matter
        else:
            yield matter.model_copy(update={"acknowledged_by": answered[matter.keys[0]][1]})


def _trips_lost(
    unknown: list[UnknownRow], trains: list[TrainRow], symptoms: list[Matter]
) -> dict[str, int]:
    """How many trips each source leaves unknown."""
    train_of = {train.trip_id: str(train.id) for train in trains if train.stale}
    lost = Counter(trip.source or train_of.get(trip.trip_id, "") for trip in unknown)
    return dict(lost) | {m.subject_id: m.affected for m in symptoms if m.affected}


def acknowledge(matter: Matter, author: str) -> None:
    now = clock.now()
    if matter.subject == "incident":
        act(int(matter.subject_id), "acknowledge", author)
    elif matter.kind == "conflict":
        unseen = Conflict.objects.filter(pk=matter.id.partition(":")[2], acknowledged_at=None)
        unseen.update(acknowledged_by=author, acknowledged_at=now)
    else:
        said = {"by": author, "time": now}
        answers = [Acknowledgement(key=key, level=matter.level, **said) for key in matter.keys]
        upsert(answers, ["key", "level"], list(said))
        for incident in incident_rows(now) if matter.kind in STOPPAGES else ():
            if incident.needs_attention and _is_explained(
                incident, dict.fromkeys(matter.sources, now)
            ):
                act(int(incident.id), "acknowledge", author)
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
            since=conflict.reopened or conflict.start,
            level=conflict.trains - 1,
            acknowledged_by=conflict.acknowledged_by,
        )


def _incidents(incidents: Iterable[IncidentRow]) -> Iterator[Matter]:
    for incident in incidents:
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
    return (incident.devices[1:] and incident.line) or first_of(incident.devices)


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


def _trains(
    trains: list[TrainRow], now: datetime, feeds: dict[str, FeedState], under_way: set[str]
) -> Iterator[Matter]:
    for train in trains:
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
        *((trip, max(trip.delay_s, trip.worst.delay_s), _seen_at(trip)) for trip in running),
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
                is_forecast=isinstance(trip, TripRow) and _is_yet_to_come(trip, delay_s),
                level=level,
            )


def _seen_at(trip: TripRow) -> str | None:
    return None if trip.presumed else trip.last_stop


def _is_yet_to_come(trip: TripRow, delay_s: float) -> bool:
    return trip.basis == "previous_trip" or delay_s - trip.delay_s >= 60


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
