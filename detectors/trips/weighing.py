"""The chance of each train's trips, over all the trains together, as no two take one trip."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from detectors.trips.assignment import Options
from detectors.trips.courses import Key
from detectors.trips.departures import Departures, Railway
from detectors.trips.duty import Working
from detectors.trips.order import Order
from detectors.trips.shortlist import ORIGIN_M, STARTS_UNDER_WAY, Candidate

# How seldom a run passes that is in no timetable, and a train that carries a second tracker.
UNSCHEDULED_EVERY_S, COUPLED_EVERY_S = 100_000.0, 500.0
SAME_BLOCK = 4.0
_RESUMES_WITHIN_M = 1000.0
_STAYS = 0.1  # so that a name does not flicker between trips that fit alike


def weigh(workings: Sequence[Working], railway: Railway) -> None:
    """Sets each candidate's chance, and teaches the railway's punctuality."""
    parts = defaultdict(list)  # by trip: those from which another may take over, the latest first
    for working in sorted(workings, key=lambda working: -working.span_s[0]):
        if (own := working.likeliest) and _may_pass_on(working, own):
            parts[own.key].append((working, own))
    departures = Departures(railway)
    columns: dict[tuple[Key, int], int] = {}
    candidates, table = [], []
    for row, working in enumerate(workings):
        next_key = railway.courses.next_in_block.get(working.follows or ("", ""))
        for key, own in working.shortlist.candidates.items():
            if key in railway.taken:
                own.chance = 0.0
                continue
            earlier = parts.get(key) and [p for p in parts[key] if p[1].since_s < own.since_s]
            before = earlier[0] if earlier else None
            after_id, evidence, delay_s = _start(working, own, before, key == next_key)
            evidence += _STAYS * (key == working.key)
            column = columns.setdefault((key, after_id), len(columns))
            trip = departures.index.get(key, -1)
            candidates.append(own)
            table.append((row, column, trip, own.from_m, own.first_delay_s, evidence, delay_s))
    if not candidates:
        return
    *numbers, from_m, first_delay_s, evidence, delay_s = np.array(table).T
    rows, in_columns, trips = (array.astype(int) for array in numbers)
    under_way, due_s = (from_m > ORIGIN_M).astype(int), departures.due_s[trips]
    evidence += railway.punctuality.log_density(delay_s, under_way) + departures.evidence[trips]

    # After the candidates, each working has the option of being on no trip.
    alone = np.arange(len(workings))
    options = Options(np.r_[rows, alone], np.r_[in_columns, len(columns) + alone])
    costs = np.r_[-evidence, [_cost_of_no_trip(working) for working in workings]]
    best, costs = Order(options, departures.ways[trips], due_s, due_s + first_delay_s).best(costs)
    chances = options.chances(costs, best)
    chances[best] += 1e-9  # in a tie too, each train's likeliest is its own
    chances = chances[: len(candidates)]
    for candidate, chance in zip(candidates, chances.tolist(), strict=True):
        candidate.chance = chance
    railway.punctuality.learn(delay_s, under_way, chances)


def _cost_of_no_trip(working: Working) -> float:
    """A second tracker in a train keeps that train's pace, so its pace is no sign of a trip."""
    if not working.coupled_to:
        return math.log(UNSCHEDULED_EVERY_S)
    evidence = max(candidate.evidence for candidate in working.shortlist.candidates.values())
    return math.log(COUPLED_EVERY_S) - evidence


def _may_pass_on(working: Working, own: Candidate) -> bool:
    return own.end == "broke_off" or (not own.end and working.key == own.key)


def _takes_over(own: Candidate, before: Working, left: Candidate) -> bool:
    """Whether it sets out from where the trip's train has stopped, or after that fell silent."""
    if not own.is_first or own.since_s < left.moved_s or own.from_m <= ORIGIN_M:
        return False
    ahead_m = own.from_m - left.furthest_m
    return ahead_m > -_RESUMES_WITHIN_M and (
        ahead_m < _RESUMES_WITHIN_M or before.end_s < own.since_s
    )


def _start(
    working: Working, own: Candidate, broken: tuple[Working, Candidate] | None, is_in_block: bool
) -> tuple[int, float, float]:
    """The working whose trip it goes on with, or 0; its evidence; and the delay to explain."""
    evidence, delay_s = own.evidence, own.first_delay_s
    if broken and broken[0] is not working and own.from_m > ORIGIN_M:
        before, left = broken
        if before.train_id == working.train_id and before.end_s <= working.end_s:
            return before.id, evidence - STARTS_UNDER_WAY, min(delay_s, abs(delay_s - left.delay_s))
        is_beyond = left.end and own.from_m > left.furthest_m - _RESUMES_WITHIN_M
        if _takes_over(own, before, left) or (is_beyond and before.end_s <= working.end_s):
            return before.id, evidence, delay_s
    if is_in_block:  # it cannot leave before it has come in
        return 0, evidence + SAME_BLOCK, min(delay_s, own.since_s - working.start_s)
    return 0, evidence, delay_s
