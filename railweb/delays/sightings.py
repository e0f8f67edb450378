"""Trains' stored positions, and what each tells of the run that its train is on."""

from typing import NamedTuple

from django.db.models import QuerySet

from detectors.delays.progress import MAX_GAP_S, see_on_path
from detectors.delays.runs import Run
from detectors.track.news import COARSE_M
from detectors.track.position import Status
from railweb.core.packing import unpack
from railweb.core.rows import instant
from railweb.delays.journal import Journal
from railweb.positions.models import PastPosition
from railweb.protocol.positions import Fix

MIN_STEP_S = 2.0  # closer positions add nothing to a time that is good to some seconds
LONGEST_KEEP_S = 900.0


class Seen(NamedTuple):
    time_s: float
    id: int
    train_id: str
    trip_id: str | None  # as stated
    lat_deg: float
    lon_deg: float
    is_measured: bool  # and not only carried on by the filter
    is_misleading: bool  # it comes of a coarse fix, or of none


def read(positions: QuerySet[PastPosition], most: int | None = None) -> list[Seen]:
    fields = "time", "id", "train_id", "trip_id", "lat_deg", "lon_deg", "status", "fix"
    found = []
    for time, id, train_id, trip_id, *place, status, packed in positions.values_list(*fields)[
        :most
    ]:
        fix, is_measured = packed and unpack(packed, Fix), status != Status.COASTING
        if is_misleading := bool(fix and (fix.is_void or (fix.accuracy_m or 0) > COARSE_M)):
            is_measured = False
        elif fix and not is_measured and not fix.estimated:
            # The filter doubts a fix that repeats itself, but a standing tracker does that too.
            place, is_measured = [fix.lat_deg, fix.lon_deg], True
        seen = time.timestamp(), id, train_id, trip_id, *place, is_measured, is_misleading
        found.append(Seen._make(seen))
    return found


def history(train_id: str, start_s: float, end_s: float) -> list[Seen]:
    span = instant(start_s - 0.001), instant(end_s + 0.001)
    found = read(PastPosition.objects.filter(train_id=train_id, time__range=span))
    return [seen for seen in found if seen.is_measured]


def follow(journal: Journal, run: Run, seen: Seen) -> None:
    time_s = seen.time_s
    if run.on_path and time_s < run.on_path.time_s + MIN_STEP_S:
        return
    if path := journal.plan.path_of(run):
        before_s = run.on_path.time_s if run.on_path else time_s
        see_on_path(run, path, time_s, seen.lat_deg, seen.lon_deg)
        _keep_fresh(run, time_s, time_s - before_s)
    # A train that is under way on a trip outranks a cancellation that is no longer said.
    if run.cancelled and time_s > run.updated_s + MAX_GAP_S:
        run.cancelled = not any((c.latest_s or 0) > run.updated_s for c in run.calls)


def _keep_fresh(run: Run, time_s: float, interval_s: float) -> None:
    """Once its positions stop, its delay is unknown: silence is no sign that it stands."""
    if run.seen_s == time_s:
        left_s = run.feed_s[1] - time_s if run.feed_s else 0
        run.hear(time_s, time_s, max(MAX_GAP_S, min(3 * interval_s, LONGEST_KEEP_S), left_s))
