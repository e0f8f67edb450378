"""What happened in a shift."""

from datetime import datetime

from django.db.models import Count, Min, Q
from pydantic import BaseModel

from detectors.delays.runs import Run
from railweb.crossings.counts import heard, unheard_trains
from railweb.crossings.models import Conflict, Crossing, Detection, StateChange
from railweb.delays.board import heard_runs, watch_over
from railweb.delays.deciding.stories import FirstDelayRow, first_delays_between
from railweb.desk.comments import CommentRow, comments
from railweb.desk.handovers import HandoverRow, taken_over
from railweb.desk.still_open import StillOpen, still_open
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.maintenance.models import AlarmRecord, Incident, Repair
from railweb.maintenance.repairs.rows import RepairRow, repair_row
from railweb.maintenance.rows import IncidentRow, incident_row

LATE_S = 300
WORST = 10


class PastConflict(BaseModel):
    name: str
    train_id: str | None
    start: datetime
    end: datetime | None
    acknowledged_by: str


class CrossingCount(BaseModel):
    name: str
    trains: int
    vehicles: int
    # If false, a count of 0 means that it is not known.
    hears_trains: bool = True
    hears_road: bool = True
    was_heard: bool = True


class LateTrip(BaseModel):
    trip_id: str
    name: str = ""
    stop_name: str
    delay_s: float


class Shift(BaseModel):
    since: datetime
    until: datetime
    conflicts: list[PastConflict]
    crossings: list[CrossingCount]
    trips_run: int
    trips_late: int  # by five minutes or more, at any stop
    trips_cancelled: int
    trips_missing: int
    latest_trips: list[LateTrip]
    alarms: int
    incidents: list[IncidentRow]  # that were open in it; less those of low priority
    repairs: list[RepairRow]
    first_delays: list[FirstDelayRow] = []  # the costliest first
    still_open: StillOpen | None = None  # known only for a report that runs to the present
    comments: list[CommentRow] = []
    handovers: list[HandoverRow] = []  # the latest first


def shift(since: datetime, until: datetime, is_present: bool = False) -> Shift:
    span, from_s, to_s = (since, until), since.timestamp(), until.timestamp()
    conflicts = Conflict.objects.filter(Q(end=None) | Q(end__gte=since), start__lte=until)
    conflicts = conflicts.select_related("crossing").defer("crossing__stream")
    runs = heard_runs(from_s, to_s, to_s)
    watch = watch_over(runs, until)
    worst = [found for run in runs if (found := _worst(run, from_s, to_s))]
    late = sorted((trip for trip in worst if trip.delay_s >= LATE_S), key=lambda t: -t.delay_s)
    due = [run for run in runs if (due_s := run.due_span_s) and from_s <= due_s[0] <= to_s]
    # The screen closes an old log's incidents as it reads them, which is no news of this shift.
    is_news = Q(closure__in=Incident.BY_HAND) | Q(end=None) | Q(end__gte=since)
    incidents = Incident.objects.filter(
        Q(start__gte=since) | Q(closure="") | (Q(closed_at__gte=since) & is_news)
    )
    incidents = incidents.filter(start__lte=until).exclude(closure=Incident.Closure.FOLDED)
    # A shelf that has run out raises a low priority.
    incidents = incidents.exclude(priority="low", shelved_until=None).select_related("equipment")
    rows = (incident_row(incident, until) for incident in incidents.order_by("start"))
    left = still_open(until) if is_present else None
    open_ids = [int(incident.id) for incident in left.incidents] if left else []
    return Shift(
        still_open=left,
        comments=comments(since, until, left.matters if left else [], open_ids),
        handovers=taken_over(since, until),
        since=since,
        until=until,
        conflicts=[
            PastConflict(**vars(c), name=str(c.crossing)) for c in conflicts.order_by("start")
        ],
        crossings=_crossings(since, until),
        trips_run=len(worst),
        trips_late=len(late),
        trips_cancelled=sum(run.cancelled for run in due),
        trips_missing=sum(watch.misses(run, min(to_s, run.span_s[1])) for run in due if run.span_s),
        latest_trips=late[:WORST],
        first_delays=first_delays_between(runs, since, until)[:WORST],
        alarms=AlarmRecord.objects.filter(time__range=span, raised=True).count(),
        incidents=[row for row in rows if row.priority != "low"],
        repairs=list(
            map(repair_row, Repair.objects.filter(time__range=span).select_related("part"))
        ),
    )


def _crossings(since: datetime, until: datetime) -> list[CrossingCount]:
    crossings = Crossing.objects.defer("stream").order_by("id").in_bulk()
    trains, vehicles = (
        dict(heard(crossings, kind, since, until).values_list("crossing").annotate(Count("id")))
        for kind in (Detection.Kind.TRAIN, Detection.Kind.VEHICLE)
    )
    unheard = unheard_trains(crossings, since, until)
    known = StateChange.objects.exclude(state="unknown").values_list("crossing")
    firsts = dict(known.annotate(Min("time")))
    listening = {
        key
        for key, crossing in crossings.items()
        if crossing.heard_until
        and crossing.heard_until >= since
        and firsts.get(key, until) <= until
    }
    retired = identities.of_kind(Kind.CROSSING).exclude(retired_at=None, merged_into="")
    left_out = set(retired.values_list("key", flat=True)) - listening
    return [
        CrossingCount(
            name=str(crossing),
            trains=trains.get(key, 0) + len(unheard[key]),
            vehicles=vehicles.get(key, 0),
            was_heard=key in listening,
            hears_trains=key in listening and bool(crossing.model_id),
            hears_road=key in listening and crossing.hears_road,
        )
        for key, crossing in crossings.items()
        if key not in left_out or key in trains.keys() | vehicles.keys() or unheard[key]
    ]


def _worst(run: Run, from_s: float, to_s: float) -> LateTrip | None:
    delays = [
        (actual_s - due_s, call.name)
        for call in run.calls
        for actual_s, due_s in (
            (call.actual_arrival_s, call.scheduled_arrival_s),
            (call.actual_departure_s, call.scheduled_departure_s),
        )
        if actual_s and due_s and from_s <= actual_s <= to_s
    ]
    if not delays:
        return None
    delay_s, stop_name = max(delays)
    return LateTrip(trip_id=run.trip_id, name=run.name, stop_name=stop_name, delay_s=delay_s)
