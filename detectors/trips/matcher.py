"""Every train's trip: stated, assigned by a dispatcher, or inferred once that is sure."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from detectors.trips.courses import Courses, Key
from detectors.trips.departures import Railway
from detectors.trips.duty import Duty, Working
from detectors.trips.punctuality import Punctuality
from detectors.trips.shortlist import LATEST_S, Candidate, Shortlist, Spot
from detectors.trips.weighing import weigh

SURE, STILL_SURE = 0.9, 0.6  # the chance that names a trip, and the one that keeps its name
POSSIBLE = 0.05
TOGETHER_S = 30.0  # fixes are weighed in rounds of at most this
DEAF_AFTER_S = 900.0  # with no fix from any train
SETTLES_S = 240.0  # from the first fix, for the other trains to have been heard
MOST_TRACKED = 0.99
COUPLED_S, STILL_COUPLED_S = 10.0, 45.0


class Sighting(NamedTuple):
    time_s: float
    train_id: str
    lat_deg: float
    lon_deg: float
    stated: Key | None = None


@dataclass
class Matcher:
    duties: dict[str, Duty] = field(default_factory=dict)
    ended: list[Working] = field(default_factory=list)  # they still hold their trips
    punctuality: Punctuality = field(default_factory=Punctuality)
    tracked: dict[str, float] = field(default_factory=dict)
    since_s: float = 0.0
    heard_s: float = 0.0
    counted_s: float = 0.0
    last_id: int = 0

    @property
    def workings(self) -> list[Working]:
        return [*self.ended, *(duty.working for duty in self.duties.values())]

    def take(
        self,
        sightings: Iterable[Sighting],
        courses_at: Callable[[float], Courses],
        cancelled: Collection[Key] = (),
    ) -> None:
        """One that is older than its train's last is passed over."""
        ordered = sorted(sightings, key=lambda sighting: sighting.time_s)
        for _, group in itertools.groupby(ordered, lambda s: s.time_s // TOGETHER_S):
            seen = {s.train_id: s.time_s for s in group if self._see(s, courses_at)}
            if not seen:
                continue
            time_s = max(seen.values())
            courses = courses_at(time_s)
            self.review(courses, time_s, cancelled)
            done = [self.duties[id] for id in seen if self.duties[id].finish(courses)]
            for duty in done:
                self._begin(duty)
            if any(duty.working.shortlist.steps for duty in done):
                self.review(courses, time_s, cancelled)

    def assign(self, train_id: str, key: Key | None, courses: Courses, by: str = "") -> None:
        """A dispatcher's word, until the working ends. With no `key`, it is on no trip."""
        duty = self.duties[train_id]
        for other in self.workings:
            if key and (other.basis, other.key) == ("assigned", key):
                _release(other)
        if (own := duty.working.likeliest) and own.key != key:
            timing = courses.timings.get(own.key)
            if own.strayed or (timing and timing.is_at_end(own.furthest_m)):
                self._begin(duty)  # the word is for its next trip
        working, duty.next = duty.working, None
        working.basis, working.key, working.assigned_by = "assigned", key, by
        if key:
            working.leader = key
            if (own := working.likeliest) and own.end:
                del working.shortlist.candidates[key]

    def release(self, train_id: str) -> None:
        """Takes back a dispatcher's word."""
        if (working := self.duties[train_id].working).basis == "assigned":
            _release(working)

    def review(self, courses: Courses, time_s: float, cancelled: Collection[Key] = ()) -> None:
        """Weighs all the trains together, and names those that are sure."""
        workings = self.workings
        taken = {w.key for w in workings if w.is_settled and w.key} | {*cancelled}
        if abs(time_s - self.counted_s) >= 60:
            self._count_tracked(courses, time_s, taken)
        unsettled = [w for w in workings if not w.is_settled]
        _couple(unsettled)
        railway = Railway(
            courses, self.punctuality, self.tracked, self.since_s + SETTLES_S, taken, time_s
        )
        weigh(unsettled, railway)
        for working in workings:
            _conclude(working, courses)

    def forget(self, time_s: float) -> list[Working]:
        """Drops what no train can still contend for. Gives the workings that silence has ended."""
        self.ended = [working for working in self.ended if working.end_s > time_s - LATEST_S]
        silent = [id for id, duty in self.duties.items() if duty.last.time_s < time_s - LATEST_S]
        return [self.duties.pop(id).working for id in silent]

    def possible(self) -> set[Key]:
        """The trips that some train may be on, or may have made, though it is not sure."""
        unsure = (w for w in self.workings if w.basis == "unsure")
        return {
            c.key for w in unsure for c in w.shortlist.candidates.values() if c.chance > POSSIBLE
        }

    def _see(self, sighting: Sighting, courses_at: Callable[[float], Courses]) -> bool:
        """Says whether there is anything to work out from it."""
        time_s, train_id, lat_deg, lon_deg, stated = sighting
        spot, duty = Spot(time_s, lat_deg, lon_deg), self.duties.get(train_id)
        if duty and time_s <= duty.last.time_s:
            return False
        if time_s > self.heard_s + DEAF_AFTER_S or time_s < self.since_s:
            self.since_s = time_s
        self.heard_s = max(self.heard_s, time_s)
        if not duty:
            duty = self.duties[train_id] = Duty(
                self._working(train_id, time_s), spot, spot, time_s, time_s
            )
        working = duty.working
        if stated != working.stated:
            if working.stated or (working.likeliest and working.likeliest.strayed):
                duty.next = None
                self._begin(duty, time_s)
            working = duty.working
            working.stated = stated
            if stated and working.basis != "assigned":
                working.basis, working.key, working.shortlist = "stated", stated, Shortlist()
        duty.see(spot, None if working.basis == "stated" else courses_at(time_s))
        return working.basis != "stated"

    def _working(self, train_id: str, time_s: float) -> Working:
        self.last_id += 1
        return Working(self.last_id, train_id, time_s, time_s)

    def _begin(self, duty: Duty, time_s: float | None = None) -> None:
        old, own = duty.working, duty.working.likeliest
        if own and not time_s:
            old.end_s = own.strayed_s or old.end_s
        new = duty.working = self._working(old.train_id, time_s or old.end_s)
        new.end_s, new.follows = max(new.start_s, duty.last.time_s), old.key or old.follows
        if old.stated and not time_s:
            new.basis, new.key, new.stated = "stated", old.stated, old.stated
        elif duty.next:
            new.shortlist = duty.next
        if not duty.next:
            duty.mark = duty.last
        duty.next, candidates = None, old.shortlist.candidates
        old.shortlist.candidates = {
            key: c for key, c in candidates.items() if c.chance > 1e-3 or key == old.leader
        }
        if old.key or old.shortlist.candidates:
            self.ended.append(old)

    def _count_tracked(self, courses: Courses, time_s: float, taken: Collection[Key]) -> None:
        held = {w.leader for w in self.workings if w.basis != "no_trip"} | {*taken}
        due, heard = Counter[str](), Counter[str]()
        for key, timing in courses.timings.items():
            if max(self.since_s + SETTLES_S, time_s - LATEST_S) < timing.start_s < time_s - 300:
                due[timing.run.route_id] += 1
                heard[timing.run.route_id] += key in held
        # One trip with no train is let off, or it would be its own reason to have none.
        overall = (heard.total() + 1.8) / (max(due.total() - 1, heard.total()) + 2)
        shares = {r: (heard[r] + 2 * overall) / (max(due[r] - 1, heard[r]) + 2) for r in due}
        self.tracked = {route: min(max(s, 0.2), MOST_TRACKED) for route, s in shares.items()}
        self.counted_s = time_s


def _release(working: Working) -> None:
    working.basis, working.key = "stated" if working.stated else "unsure", working.stated
    working.assigned_by = None
    if working.stated:
        working.shortlist = Shortlist()


def _conclude(working: Working, courses: Courses) -> None:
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
    if working.coupled_to and chance < 0.5:
        working.basis, working.key = "coupled", None
    elif best and working.shortlist.steps > 1 and _chance(best, working, courses) >= needed:
        working.basis, working.key = "inferred", best.key
    elif working.shortlist.steps > 1:
        working.basis, working.key = "no_trip" if chance < 1 - SURE else "unsure", None
    else:
        working.basis, working.key = "unsure" if candidates else "standing", None


def _chance(best: Candidate, working: Working, courses: Courses) -> float:
    """With that of the trips that are as good: its doubles, or other starts of a bare headway."""
    if not (own := courses.timings.get(best.key)):
        return best.chance
    timed = ((c, courses.timings.get(c.key)) for c in working.shortlist.candidates.values())
    return sum(c.chance for c, other in timed if other and own.is_as_good_as(other))


def _couple(workings: list[Working]) -> None:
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
