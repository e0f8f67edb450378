"""New positions give trains their trips, and trips their arrivals and departures."""

import functools
from collections.abc import Sequence

from detectors.trips.courses import Key
from detectors.trips.matcher import Matcher, Sighting
from railweb.core.new_rows import settled_id
from railweb.delays import sightings
from railweb.delays.journal import Journal, open_journal
from railweb.delays.matching.record import open_matcher
from railweb.delays.matching.state import cancelled_at, courses_at
from railweb.delays.models import Board
from railweb.delays.sightings import Seen
from railweb.network.timetable import current_plan
from railweb.positions.models import PastPosition

BATCH = 3000


def follow_trains() -> bool:
    """Returns True if positions are left for another turn."""
    newest = settled_id(PastPosition)
    done = Board.objects.values_list("last_position", flat=True).first()
    if done == newest:
        return False
    unstated = PastPosition.objects.filter(id__gt=done or 0, trip_id=None).order_by("id")
    if current_plan().editions and (time := unstated.values_list("time", flat=True).first()):
        courses_at(time.timestamp())  # slow for a large timetable, so done before the write lock
    with open_journal() as journal:
        board, _ = Board.objects.defer("packed").get_or_create(pk=1)
        fresh = PastPosition.objects.filter(id__gt=board.last_position, id__lte=newest)
        if not journal.plan.editions:
            fresh = fresh.exclude(trip_id=None)
        batch = sightings.read(fresh.order_by("id"), BATCH)
        if journal.plan.editions and batch:
            _match(journal, sorted(batch))
        else:
            _follow_stated(journal, sorted(batch), Matcher())
        Board.objects.update(last_position=batch[-1].id if len(batch) == BATCH else newest)
    return len(batch) == BATCH


def _match(journal: Journal, batch: Sequence[Seen]) -> None:
    measured = [seen for seen in batch if seen.is_measured]
    is_inferring = any(not seen.trip_id for seen in measured)
    with open_matcher(journal, measured) as matcher:
        found = (
            Sighting(seen.time_s, seen.train_id, seen.lat_deg, seen.lon_deg, _stated(journal, seen))
            for seen in measured
        )
        matcher.take(
            found,
            functools.partial(courses_at, plan=journal.plan),
            cancelled_at(batch[-1].time_s) if is_inferring else (),
        )
    _follow_stated(journal, batch, matcher)


def _stated(journal: Journal, seen: Seen) -> Key | None:
    """One that is in no timetable has no date."""
    if not seen.trip_id:
        return None
    run = journal.peek_near(seen.trip_id, seen.time_s)
    return run.key if run else ("", seen.trip_id)


def _follow_stated(journal: Journal, batch: Sequence[Seen], matcher: Matcher) -> None:
    """But for those that a dispatcher has overruled, for the train or for the trip."""
    assigned = [working for working in matcher.workings if working.basis == "assigned"]
    for seen in (seen for seen in batch if seen.trip_id and not seen.is_misleading):
        run = journal.peek_near(seen.trip_id or "", seen.time_s)
        if run and not any(
            w.key == run.key
            or (w.train_id == seen.train_id and w.start_s <= seen.time_s <= w.end_s)
            for w in assigned
        ):
            sightings.follow(journal, journal.open(run), seen)
