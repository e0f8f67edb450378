"""Routes for a train's possible trips, a dispatcher's assignment, and past workings."""

from datetime import date

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import ModelSchema, Router, Schema
from ninja.pagination import paginate

from detectors.errors import InputError
from detectors.trips.courses import Key
from detectors.trips.matcher import Matcher, Sighting
from railweb.accounts.api import DISPATCHERS, caller_of
from railweb.core import clock
from railweb.core.rows import Comment
from railweb.delays.journal import Journal, open_journal
from railweb.delays.matching.choices import Choice, choices
from railweb.delays.matching.record import open_matcher
from railweb.delays.matching.state import cancelled_at, courses_at
from railweb.positions.models import Train, Working
from railweb.positions.rows import TrainRow, train_rows

router = Router()


class Assignment(Schema):
    trip_id: Comment | None
    service_date: date | None = None  # by default, the day on which the trip is nearest


class WorkingRow(ModelSchema):
    class Meta:
        model = Working
        exclude = ["id", "coupled_to", "next_trip_id"]


@router.get("/trains/{path:train_id}/trips", response=list[Choice])
@paginate
def trip_choices(request: HttpRequest, train_id: str, search: Comment = "") -> list[Choice]:
    """The trips that the train may be on, likeliest first; or any around now with that name."""
    return choices(get_object_or_404(Train, pk=train_id), search.strip())


@router.post("/trains/{path:train_id}/trip", auth=DISPATCHERS, response=TrainRow)
def assign_trip(request: HttpRequest, train_id: str, assignment: Assignment) -> TrainRow:
    """Holds until the train finishes the trip or leaves it. A null `trip_id` says it has none."""
    train = get_object_or_404(Train, pk=train_id)
    time_s = train.time.timestamp()
    courses = courses_at(time_s)
    with open_journal() as journal, open_matcher(journal) as matcher:
        key = _key(journal, assignment, time_s)
        if train_id not in matcher.duties:
            matcher.take([Sighting(time_s, train_id, train.lat_deg, train.lon_deg)], courses_at)
        matcher.assign(train_id, key, courses, caller_of(request).name)
        _review(matcher, time_s)
    return _row(train_id)


@router.delete("/trains/{path:train_id}/trip", auth=DISPATCHERS, response=TrainRow)
def release_trip(request: HttpRequest, train_id: str) -> TrainRow:
    """Takes back an assignment, so that the trip is again the stated or the inferred one."""
    train = get_object_or_404(Train, pk=train_id)
    with open_journal() as journal, open_matcher(journal) as matcher:
        if train_id in matcher.duties:
            matcher.release(train_id)
            _review(matcher, train.time.timestamp())
    return _row(train_id)


@router.get("/workings", response=list[WorkingRow])
@paginate
def workings(request: HttpRequest, train_id: Comment = "") -> QuerySet[Working]:
    """Which train made which trip, newest first, where that was inferred or assigned."""
    made = Working.objects.exclude(trip_id=None).order_by("-start")
    return made.filter(train_id=train_id) if train_id else made


def _key(journal: Journal, assignment: Assignment, time_s: float) -> Key | None:
    trip_id, day = assignment.trip_id, assignment.service_date
    if not journal.plan.editions:
        raise InputError("there are no trips to assign; import a timetable first")
    if trip_id is None:
        return None
    if not (run := journal.peek(trip_id, day) if day else journal.peek_near(trip_id, time_s)):
        raise InputError(f"trip {trip_id} does not run {f'on {day}' if day else 'around now'}")
    return run.key


def _review(matcher: Matcher, time_s: float) -> None:
    matcher.review(courses_at(time_s), time_s, cancelled_at(time_s))


def _row(train_id: str) -> TrainRow:
    return next(row for row in train_rows(clock.now()) if row.id == train_id)
