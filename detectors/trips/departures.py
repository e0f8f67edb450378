"""What it says of a train that some trip has, as yet, no train."""

import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.trips.courses import Courses, Key
from detectors.trips.punctuality import Punctuality

_NOTICED_AFTER_S = 180.0  # from its departure, for a train to have been seen to move
_UNKNOWN = 0.5


@dataclass(frozen=True)
class Railway:
    """What is known besides the trains' own shortlists."""

    courses: Courses
    punctuality: Punctuality
    tracked: Mapping[str, float]  # by route: the share of trips that have a tracked train
    since_s: float  # from when trains have been heard
    taken: Collection[Key]  # stated, assigned or cancelled
    time_s: float


class Departures:
    """Each array has a value for each of the courses' trips, and a last one for any other."""

    def __init__(self, railway: Railway) -> None:
        self.index, self.ways, self.due_s, routes = _columns(railway.courses)
        tracked = np.array([railway.tracked.get(route, _UNKNOWN) for route in routes])
        overdue_s = railway.time_s - self.due_s - _NOTICED_AFTER_S
        waiting = tracked * railway.punctuality.still_to_leave(overdue_s)
        is_awaited = self.due_s > railway.since_s
        is_awaited[[self.index.get(key, -1) for key in railway.taken]] = False
        # A trip that is overdue, where nearly all are tracked, is itself a reason to be on it.
        self.evidence = np.log(tracked / np.where(is_awaited, 1 - tracked + waiting, _UNKNOWN))


@functools.lru_cache(maxsize=3)
def _columns(courses: Courses) -> tuple[dict[Key, int], Ints, Floats, list[str]]:
    timings = courses.timings.values()
    return (
        {timing.key: n for n, timing in enumerate(timings)},
        np.array([*(courses.way_out[timing.course] for timing in timings), -1]),
        np.array([*(timing.start_s for timing in timings), 0]),
        [*(timing.run.route_id for timing in timings), ""],
    )
