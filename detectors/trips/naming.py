"""From the chances of a train's trips to what is said of it: a trip, or why there is none."""

from collections import defaultdict

from detectors.trips.courses import Courses, Key
from detectors.trips.duty import Working
from detectors.trips.shortlist import STEP_M, Candidate

SURE, STILL_SURE = 0.9, 0.6  # the chance that names a trip, and the one that keeps its name
STABLED_S, PARKED_S, SIDING_M = 240.0, 600.0, 1500.0
COUPLED_S, STILL_COUPLED_S = 10.0, 45.0


def conclude(working: Working, courses: Courses) -> None:
    candidates = working.shortlist.candidates.values()
    if working.is_settled and working.key:
        return
    best = max(candidates, key=lambda c: c.chance, default=None)
    chance = sum(c.chance for c in candidates)
    if chance < 0.5:  # then the trips only tell when it turns
        best = max(candidates, key=lambda c: (not c.end, c.merit), default=None)
    working.leader = best.key if best else None
    if working.is_settled:
        return
    needed = STILL_SURE if working.leader == working.key else SURE
    stood_s = working.end_s - max((c.moved_s for c in candidates), default=working.end_s)
    is_stabled = best and stood_s > STABLED_S and not _has_called(best, courses)
    if working.coupled_to and chance < 0.5:
        working.basis, working.key = "coupled", None
    elif (
        best
        and not is_stabled
        and working.shortlist.steps > 1
        and _chance(best, working, courses) >= needed
    ):
        working.basis, working.key = "inferred", best.key
    elif stood_s > PARKED_S:
        working.basis, working.key = "standing", None
    elif working.shortlist.steps > 1:
        working.basis, working.key = "no_trip" if chance < 1 - SURE else "unsure", None
    else:
        working.basis, working.key = "unsure" if candidates else "standing", None


def _has_called(own: Candidate, courses: Courses) -> bool:
    """Until it reaches a stop or has gone far, a train may only be on its way to a siding."""
    timing, reach_m = courses.timings.get(own.key), own.furthest_m + 2 * STEP_M
    stops_m = timing.stops_m[1:] if timing else ()
    return own.furthest_m > own.from_m + SIDING_M or any(own.from_m < m < reach_m for m in stops_m)


def _chance(best: Candidate, working: Working, courses: Courses) -> float:
    """With that of the trips that are as good: its doubles, or other starts of a bare headway."""
    if not (own := courses.timings.get(best.key)):
        return best.chance
    timed = ((c, courses.timings.get(c.key)) for c in working.shortlist.candidates.values())
    return sum(c.chance for c, other in timed if other and own.is_as_good_as(other))


def find_coupled(workings: list[Working]) -> None:
    """Two trackers in one train keep the same time throughout. The second needs no trip."""
    alike: dict[Key, list[tuple[Working, Candidate]]] = defaultdict(list)
    for working in sorted(workings, key=lambda w: (w.basis != "inferred", w.id)):
        was_coupled_to, working.coupled_to = working.coupled_to, None
        candidates = working.shortlist.candidates
        if not (own := max(candidates.values(), key=lambda c: c.merit, default=None)):
            continue
        for other, its in alike[own.key]:
            within_s = STILL_COUPLED_S if was_coupled_to == other.train_id else COUPLED_S
            apart_s = abs(own.delay_s - its.delay_s), abs(own.first_delay_s - its.first_delay_s) / 2
            if max(apart_s) <= within_s and other.train_id != working.train_id:
                working.coupled_to = other.train_id
        if not working.coupled_to:
            alike[own.key].append((working, own))
