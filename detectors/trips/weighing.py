"""The chance of each train's trips, over all the trains together, as no two take one trip."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from detectors.trips.assignment import Options
from detectors.trips.courses import Courses, Key
from detectors.trips.duty import Working
from detectors.trips.order import Order
from detectors.trips.punctuality import Punctuality
from detectors.trips.shortlist import ORIGIN_M, STARTS_UNDER_WAY, Candidate

UNSCHEDULED_EVERY_S = 100_000.0  # how seldom a run that is in no timetable passes
COUPLED_EVERY_S = 500.0
SAME_BLOCK = 4.0
_NOTICED_AFTER_S = 90.0  # from its departure, for a train to have been seen to move
_RESUMES_WITHIN_M = 1000.0


@dataclass(frozen=True)
class Railway:
    """What is known besides the trains' own shortlists."""

    courses: Courses
    punctuality: Punctuality
    tracked: Mapping[str, float]  # by route: the share of trips that have a tracked train
    since_s: float  # from when trains have been heard
    taken: Collection[Key]  # stated, assigned or cancelled
    time_s: float


def weigh(workings: Sequence[Working], railway: Railway) -> None:
    """Sets each candidate's chance, and teaches the railway's punctuality."""
    for candidate in (c for w in workings for c in w.shortlist.candidates.values()):
        candidate.chance = 0.0
    pairs = [
        (row, candidate)
        for row, working in enumerate(workings)
        for candidate in working.shortlist.candidates.values()
        if candidate.key not in railway.taken
    ]
    if not pairs:
        return
    breaks = {c.key: (w, c) for w in workings if (c := w.likeliest) and c.end == "broke_off"}
    columns: dict[tuple[Key, bool], int] = {}
    table = []
    for row, candidate in pairs:
        is_rest, *start = _start(workings[row], candidate, breaks.get(candidate.key), railway)
        column = columns.setdefault((candidate.key, is_rest), len(columns))
        table.append((row, column, *start, *_trip(candidate, railway)))
    row_of, column_of, evidence, delay_s, under_way, way_out, due_s, tracked = np.array(table).T
    under_way, count = under_way.astype(int), len(workings)

    # A trip that is overdue, where nearly all are tracked, is itself a reason to be on it.
    waited = railway.punctuality.still_to_leave(railway.time_s - due_s - _NOTICED_AFTER_S)
    unclaimed = np.where(due_s > railway.since_s, 1 - tracked + tracked * waited, 0.5)
    evidence += railway.punctuality.log_density(delay_s, under_way) + np.log(tracked / unclaimed)

    # After the candidates, each working has the option of being on no trip.
    options = Options(
        np.r_[row_of, range(count)].astype(int),
        np.r_[column_of, len(columns) + np.arange(count)].astype(int),
    )
    costs = np.r_[-evidence, [_cost_of_no_trip(working) for working in workings]]
    left_s = due_s + [candidate.first_delay_s for _, candidate in pairs]
    best, costs = Order(options, way_out.astype(int), due_s, left_s).best(costs)
    chances = options.chances(costs, best)[: len(pairs)]
    for (_, candidate), chance in zip(pairs, chances.tolist(), strict=True):
        candidate.chance = chance
    railway.punctuality.learn(delay_s, under_way, chances)


def _cost_of_no_trip(working: Working) -> float:
    """A second tracker in a train keeps that train's pace, so its pace is no sign of a trip."""
    if not working.coupled_to:
        return math.log(UNSCHEDULED_EVERY_S)
    return math.log(COUPLED_EVERY_S) - max(
        c.evidence for c in working.shortlist.candidates.values()
    )


def _start(
    working: Working, own: Candidate, broken: tuple[Working, Candidate] | None, railway: Railway
) -> tuple[bool, float, float, bool]:
    """Whether it is the rest of a trip that broke off; its evidence; and the delay to explain."""
    evidence, delay_s, is_under_way = own.evidence, own.first_delay_s, own.from_m > ORIGIN_M
    if broken and broken[0].end_s <= working.end_s and broken[0] is not working:
        before, left = broken
        if own.from_m > max(left.furthest_m - _RESUMES_WITHIN_M, ORIGIN_M):
            if before.train_id == working.train_id:
                return (
                    True,
                    evidence - STARTS_UNDER_WAY,
                    min(delay_s, abs(delay_s - left.delay_s)),
                    True,
                )
            return True, evidence, delay_s, True
    if working.follows and railway.courses.next_in_block.get(working.follows) == own.key:
        return (
            False,
            evidence + SAME_BLOCK,
            min(delay_s, own.since_s - working.start_s),
            is_under_way,
        )
    return False, evidence, delay_s, is_under_way


def _trip(candidate: Candidate, railway: Railway) -> tuple[int, float, float]:
    """Its way out of its origin, when it is due to leave, and how many of its kind are tracked."""
    if not (timing := railway.courses.timings.get(candidate.key)):
        return -1, 0.0, 0.5
    tracked = railway.tracked.get(timing.run.route_id, 0.5)
    return railway.courses.way_out[timing.course], timing.start_s, tracked
