"""Arrivals and departures from the positions of trains that say which trip they are on."""

from detectors.delays.progress import MAX_GAP_S, see_on_path
from detectors.delays.runs import Run
from railweb.core.new_rows import settled_id
from railweb.delays.journal import open_journal
from railweb.delays.models import Board
from railweb.positions.models import PastPosition

BATCH = 3000
MIN_STEP_S = 2.0  # closer positions add nothing to a time that is good to some seconds
LONGEST_KEEP_S = 900.0


def follow_trains() -> bool:
    """Returns True if positions are left for another turn."""
    newest = settled_id(PastPosition)
    if Board.objects.filter(last_position=newest).exists():
        return False
    with open_journal() as journal:
        board, _ = Board.objects.defer("packed").get_or_create(pk=1)
        fresh = PastPosition.objects.filter(id__gt=board.last_position, id__lte=newest)
        fields = "time", "id", "trip_id", "lat_deg", "lon_deg"
        seen = list(fresh.exclude(trip_id=None).order_by("id").values_list(*fields)[:BATCH])
        for time, _, trip_id, lat_deg, lon_deg in sorted(seen):
            run = journal.run_near(trip_id, time_s := time.timestamp())
            if run is None or (run.on_path and time_s < run.on_path.time_s + MIN_STEP_S):
                continue
            if path := journal.plan.path_of(run):
                before_s = run.on_path.time_s if run.on_path else time_s
                see_on_path(run, path, time_s, lat_deg, lon_deg)
                _keep_fresh(run, time_s, time_s - before_s)
            # A train that is under way on a trip outranks a cancellation that is no longer said.
            if run.cancelled and time_s > run.updated_s + MAX_GAP_S:
                run.cancelled = not any((c.latest_s or 0) > run.updated_s for c in run.calls)
        Board.objects.update(last_position=seen[-1][1] if len(seen) == BATCH else newest)
    return len(seen) == BATCH


def _keep_fresh(run: Run, time_s: float, interval_s: float) -> None:
    """Once its positions stop, its delay is unknown: silence is no sign that it stands."""
    if run.seen_s == time_s:
        left_s = run.feed_s[1] - time_s if run.feed_s else 0
        run.hear(time_s, time_s, max(MAX_GAP_S, min(3 * interval_s, LONGEST_KEEP_S), left_s))
