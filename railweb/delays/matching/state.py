"""What the matcher remembers between turns, and the part of the timetable that it looks at."""

import functools

from detectors.trips.courses import Courses, Key
from detectors.trips.matcher import Matcher
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.delays.board import standing
from railweb.delays.models import Matching
from railweb.network.timetable import Plan, current_plan

_HOUR_S = 3600


def read_matcher() -> Matcher:
    packed = Matching.objects.values_list("packed", flat=True).first()
    return unpack(packed, Matcher) if packed else Matcher()


def save_matcher(matcher: Matcher) -> None:
    possible, heard = sorted(matcher.possible()), instant(matcher.heard_s)
    Matching(pk=1, packed=pack(matcher), possible=possible, heard=heard).save()


def courses_at(time_s: float, plan: Plan | None = None) -> Courses:
    return _courses(plan or current_plan(), time_s // _HOUR_S * _HOUR_S)


@functools.lru_cache(maxsize=3)
def _courses(plan: Plan, hour_s: float) -> Courses:
    return Courses(plan.between(hour_s - 3 * _HOUR_S, hour_s + 2 * _HOUR_S), plan.path_of)


def cancelled_at(time_s: float) -> set[Key]:
    absent = standing(instant(time_s)).absent
    return {(trip.service_date, trip.trip_id) for trip in absent if trip.cancelled}
