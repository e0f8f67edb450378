"""Every train's trip: stated, assigned by a dispatcher, or inferred once that is sure."""

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from detectors.trips.courses import Courses, Key
from detectors.trips.departures import Railway
from detectors.trips.duty import Duty, Working
from detectors.trips.naming import conclude, find_coupled
from detectors.trips.punctuality import Punctuality
from detectors.trips.shortlist import LATEST_S, Shortlist, Spot
from detectors.trips.weighing import weigh

POSSIBLE = 0.05
TOGETHER_S = 30.0  # fixes are weighed in rounds of at most this
DEAF_AFTER_S = 900.0  # with no fix from any train
SETTLES_S = 240.0  # from the first fix, for the other trains to have been heard
HOLDS_S = 3 * LATEST_S
STALLED_S = 120.0
MOST_TRACKED = 0.99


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
        duty.working.promise = None
        if (own := duty.working.likeliest) and own.key != key:
            timing, named = courses.timings.get(own.key), duty.working.key
            new = duty.working.shortlist.candidates.get(key) if key else None
            if own.strayed or (timing and timing.is_at_end(own.furthest_m)):
                self._begin(duty)  # the word is for its next trip
            elif key and named and courses.can_follow(named, key) and (not new or new.end):
                duty.working.promise = key, by
                return
        for other in (w for w in self.workings if key and w.key == key and w is not duty.working):
            self._take_from(other, duty)
        working, duty.next = duty.working, None
        working.basis, working.key, working.assigned_by = "assigned", key, by
        if key:
            if not working.adopt(key):
                working.shortlist.candidates.pop(key, None)
                moved_s = (c.since_s for c in working.shortlist.candidates.values())
                since_s = working.start_s if working.stated else min(moved_s, default=working.end_s)
                working.start_s = max(working.start_s, since_s)
            working.leader = key

    def release(self, train_id: str) -> None:
        """Takes back a dispatcher's word."""
        working = self.duties[train_id].working
        if working.promise:
            working.promise = None
        elif working.basis == "assigned":
            _release(working)

    def review(self, courses: Courses, time_s: float, cancelled: Collection[Key] = ()) -> None:
        """Weighs all the trains together, and names those that are sure."""
        workings = self.workings
        taken = self._settled(courses) | {*cancelled}
        if abs(time_s - self.counted_s) >= 60:
            self._count_tracked(courses, time_s, taken)
        unsettled = [w for w in workings if not w.is_settled]
        find_coupled(unsettled)
        railway = Railway(
            courses, self.punctuality, self.tracked, self.since_s + SETTLES_S, taken, time_s
        )
        weigh(unsettled, railway)
        for working in workings:
            conclude(working, courses)
        inferred = [d for d in self.duties.values() if d.working.basis == "inferred"]
        latest = {d.working.key: d for d in sorted(inferred, key=lambda d: d.working.span_s[0])}
        for duty in (d for d in inferred if latest[d.working.key] is not d):
            self._hand_over(duty.working, latest[duty.working.key].working.span_s[0])

    def close(self, time_s: float) -> None:
        """Workings that no train can still contend with are final, and silent trains are let go."""
        silent = [id for id, duty in self.duties.items() if duty.last.time_s < time_s - LATEST_S]
        self.ended += (self.duties.pop(id).working for id in silent)
        for working in self.ended:
            if working.end_s < time_s - LATEST_S and not working.is_final:
                working.close()

    def forget(self, time_s: float) -> None:
        """A final working holds its trip for as long as any other may have that as a candidate."""
        self.ended = [
            w for w in self.ended if not w.is_final or (w.key and w.end_s > time_s - HOLDS_S)
        ]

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
                self._working(train_id, time_s), spot, spot, spot, time_s, time_s
            )
        working = duty.working
        if stated != working.stated:
            # Its past is the stated trip's too, if it has been going that trip's way.
            if working.stated or not (working.is_settled or working.adopt(stated)):
                duty.next = None
                self._begin(duty, time_s)
            working = duty.working
            working.stated = stated
            if stated and working.basis != "assigned":
                working.basis, working.key, working.shortlist = "stated", stated, Shortlist()
        duty.see(spot, None if working.basis == "stated" else courses_at(time_s))
        return working.basis != "stated"

    def _take_from(self, other: Working, duty: Duty) -> None:
        """One that came to a stop on the trip keeps the part that it made. Another was wrong."""
        own, mine = other.likeliest, duty.working.shortlist.candidates.get(other.key or ("", ""))
        since_s = mine.since_s if mine else duty.last.time_s - STALLED_S
        if (
            own
            and own.end != "arrived"
            and own.moved_s < since_s
            and other.train_id != duty.working.train_id
        ):
            self._hand_over(other, since_s)
            other.close()
        elif other.basis == "assigned":
            _release(other)

    def _hand_over(self, working: Working, time_s: float) -> None:
        if own := working.likeliest:
            own.end, own.strayed_s = "broke_off", min(own.strayed_s or working.end_s, time_s)
        if (duty := self.duties.get(working.train_id)) and duty.working is working:
            self._begin(duty)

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
        if old.promise:
            (new.key, new.assigned_by), old.promise = old.promise, None
            new.basis, new.leader = "assigned", new.key
        if not duty.next:
            duty.mark = duty.last
        duty.next, candidates = None, old.shortlist.candidates
        old.shortlist.candidates = {
            key: c for key, c in candidates.items() if c.chance > 1e-3 or key == old.leader
        }
        if old.key or old.shortlist.candidates:
            self.ended.append(old)

    def _settled(self, courses: Courses) -> set[Key]:
        """Not those that were stated only for a while: by mistake, or by a feed that lost them."""
        keys = {d.working.key for d in self.duties.values() if d.working.is_settled}
        for working in (w for w in self.ended if w.is_settled):
            timing = courses.timings.get(working.key) if working.key else None
            if working.basis != "stated" or (timing and working.end_s > timing.end_s - 300):
                keys.add(working.key)
        return {key for key in keys if key}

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
