"""The trips that a train may be on, and how well each explains where it has been."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from detectors.delays.progress import TOP_SPEED_MPS
from detectors.track import earth
from detectors.trips.courses import Courses, Key, Place, Timing
from detectors.trips.punctuality import usual_log_density

STEP_M = 150.0  # a train has moved once it is this far from where it was
EARLIEST_S, LATEST_S = -600.0, 7200.0  # the delays with which a train can be found on a trip
ASTRAY_STEPS = 3  # fewer may be a wild fix, or shunting
ORIGIN_M = 400.0
JUDGED_EVERY_S = 60.0
LOST_AFTER_S = 600.0
NEW_FOR_S = 180.0
KEPT, OVERDUE_TRIPS = 24, 12  # candidates of a train, and new ones of each course
# Evidence is a log likelihood ratio, against a run that is in no timetable.
MOST_EVIDENCE = 10.0  # or nothing could ever outweigh a long run
NEGLIGIBLE = 14.0
FOUND_UNDER_WAY, STARTS_UNDER_WAY, JOINS_AT_ORIGIN, JOINS_UNDER_WAY = -2.0, -4.5, -2.0, -6.0
RUNS_ON, BREAKS_OFF = -1.5, -6.0


class Spot(NamedTuple):
    time_s: float
    lat_deg: float
    lon_deg: float


class Step(NamedTuple):
    before: Spot
    after: Spot
    came_s: float  # when it got there, as noise can take a standing train over the last metre
    lag_s: float  # how old the place may be, in a feed that seldom has a new one
    silence_s: float
    watched_s: float  # how long the train has been heard without a break

    @property
    def moved_m(self) -> float:
        return earth.apart_m(*self.before[1:], *self.after[1:])


@dataclass(slots=True)
class Candidate:
    """A trip that the train may be on."""

    key: Key
    since_s: float
    from_m: float
    first_delay_s: float
    evidence: float
    along_m: float
    furthest_m: float
    delay_s: float  # smoothed
    dwelt_s: float
    moved_s: float  # when it last went on
    is_first: bool  # the train has been going this way since it set out
    strayed: int = 0  # steps in a row that were not along its way
    strayed_s: float = 0.0  # when it was last on its way, if it has strayed
    end: Literal["arrived", "broke_off"] | None = None
    chance: float = 0.0  # given all the other trains

    @property
    def merit(self) -> float:
        return self.evidence + usual_log_density(self.first_delay_s)


@dataclass(slots=True)
class Shortlist:
    candidates: dict[Key, Candidate] = field(default_factory=dict)
    steps: int = 0
    judged_s: float = 0.0

    def take(self, step: Step, courses: Courses, assigned: Key | None = None) -> None:
        """An `assigned` trip is followed however early or late the train is."""
        time_s, places = step.after.time_s, courses.places(*step.after[1:])
        is_starting = self.steps < ASTRAY_STEPS
        elapsed_s, moved_m = time_s - self.judged_s, step.moved_m
        is_judged = self.steps > 0 and elapsed_s >= JUDGED_EVERY_S
        for candidate in (c for c in self.candidates.values() if not c.end):
            if not (timing := courses.timings.get(candidate.key)):
                candidate.end = "broke_off"
                continue
            place = _advance(candidate, timing, places.get(timing.course, []), step, moved_m)
            if place and is_judged:
                _judge(candidate, timing, place, step, elapsed_s)
        if is_starting or is_judged:
            self._find(step, courses, is_starting, assigned)
        if is_judged or not self.steps:
            self.judged_s = time_s
        self.steps += 1
        self._trim(assigned)

    def _find(self, step: Step, courses: Courses, is_starting: bool, assigned: Key | None) -> None:
        """Each trip that goes this way about now may have been joined here."""
        time_s, own = step.after.time_s, courses.timings.get(assigned) if assigned else None
        since_s = max(step.before.time_s, time_s - NEW_FOR_S)
        for course, from_m, to_m in _ways(step, courses):
            if from_m <= ORIGIN_M:
                evidence = 0.0 if is_starting else JOINS_AT_ORIGIN
            elif is_starting:
                evidence = FOUND_UNDER_WAY if step.watched_s < NEW_FOR_S else STARTS_UNDER_WAY
            else:
                evidence = JOINS_UNDER_WAY
            timings = courses.due_near(course, to_m, time_s, OVERDUE_TRIPS if is_starting else 3)
            for timing in [*timings, own] if own and own.course == course else timings:
                due = timing.due(to_m)
                if EARLIEST_S < (delay_s := due.delay_s(time_s)) < LATEST_S or timing is own:
                    start = timing.key, since_s, from_m, delay_s, evidence
                    state = to_m, to_m, delay_s, due.dwelt_s
                    self._add(Candidate(*start, *state, time_s, is_starting))

    def _add(self, new: Candidate) -> None:
        old = self.candidates.get(new.key)
        if not old or new.merit > old.merit + 1:
            self.candidates[new.key] = new

    def _trim(self, assigned: Key | None) -> None:
        ranked = sorted(((c.merit, c) for c in self.candidates.values()), key=lambda pair: -pair[0])
        self.candidates = {
            c.key: c
            for n, (merit, c) in enumerate(ranked)
            if (n < KEPT and merit > ranked[0][0] - NEGLIGIBLE)
            or c.chance > 0.1
            or c.key == assigned
        }
        excess = max([0.0, *(c.evidence - MOST_EVIDENCE for c in self.candidates.values())])
        for candidate in self.candidates.values():
            candidate.evidence -= excess


def _ways(step: Step, courses: Courses) -> Iterator[tuple[int, float, float]]:
    """Each course along which that is a step forward, from and to how far along it."""
    behind, moved_m = courses.places(*step.before[1:]), step.moved_m
    for course, places in courses.places(*step.after[1:]).items():
        for before, after in itertools.product(behind.get(course, ()), places):
            if 0.5 < (after.along_m - before.along_m) / moved_m < 2.5:
                yield course, before.along_m, after.along_m


def _advance(
    candidate: Candidate, timing: Timing, places: list[Place], step: Step, moved_m: float
) -> Place | None:
    """Moves it on. Gives its new place, unless the train did not go its way."""
    last_m, time_s = candidate.along_m, step.after.time_s
    most_m = last_m + TOP_SPEED_MPS * (time_s - step.before.time_s + 300)
    place = min(
        (place for place in places if place.along_m <= most_m),
        key=lambda place: abs(place.along_m - last_m - moved_m),
        default=None,
    )
    has_arrived = timing.is_at_end(candidate.furthest_m)
    if place and step.silence_s > LOST_AFTER_S and time_s > timing.end_s + candidate.delay_s:
        lost_s = timing.due(place.along_m).delay_s(time_s) - candidate.delay_s
        if lost_s > LOST_AFTER_S:  # unseen, it may have finished this trip and begun another
            candidate.end, candidate.strayed_s = "broke_off", time_s - step.silence_s
            return None
    if place:
        candidate.along_m = place.along_m
        if place.along_m > last_m + 0.2 * moved_m * has_arrived:
            candidate.strayed, candidate.strayed_s, candidate.moved_s = 0, 0.0, step.came_s
            candidate.furthest_m = max(candidate.furthest_m, place.along_m)
            return place
    candidate.strayed += 1
    candidate.strayed_s = candidate.strayed_s or time_s - step.silence_s
    # A winding track goes backwards for a while, along the straight line that stands in for it.
    may_wind = place and candidate.furthest_m - place.along_m < place.leeway_m / 2
    if candidate.strayed >= ASTRAY_STEPS and (has_arrived or not may_wind):
        candidate.end = "arrived" if has_arrived else "broke_off"
        candidate.evidence += RUNS_ON if has_arrived else BREAKS_OFF
    return None


def _judge(
    candidate: Candidate, timing: Timing, place: Place, step: Step, elapsed_s: float
) -> None:
    """A train keeps to its trip's pace. It may be held, but it gains slowly and is never early."""
    due = timing.due(place.along_m)
    slack_s, candidate.dwelt_s = max(due.dwelt_s - candidate.dwelt_s, 0), due.dwelt_s
    least_s = max(
        candidate.delay_s - slack_s - 0.1 * min(elapsed_s, due.leg_s), min(candidate.delay_s, 0)
    )
    delay_s = due.delay_s(step.after.time_s, candidate.delay_s)
    lost_s = delay_s - min(max(delay_s, least_s), candidate.delay_s)
    spread_s = 20 + 0.1 * due.leg_s + 0.5 * step.lag_s
    surprise = math.log1p((lost_s / spread_s) ** 2)
    candidate.evidence += 0.6 - (0.6 if lost_s > 0 else 0.9) * surprise
    candidate.evidence -= min(max(-delay_s - 30 - spread_s, 0) / 60, 2)
    candidate.evidence -= min(0.3 * place.misfit**2, 0.6)
    if lost_s > 0:
        candidate.delay_s = delay_s - min(lost_s / 2, spread_s)
    else:
        candidate.delay_s = delay_s - lost_s + min(max(lost_s / 2, -0.15 * elapsed_s), lost_s / 5)
