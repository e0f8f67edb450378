"""One train through its day: where each of its workings begins and ends."""

from dataclasses import dataclass, field
from typing import Literal

from detectors.track import earth
from detectors.trips.courses import STATION_M, Courses, Key
from detectors.trips.shortlist import NEW_FOR_S, STEP_M, Candidate, Shortlist, Spot, Step

AT_END_M, SHUNTS_M = 100.0, 1000.0
# How long a train stands before its working is over: at its last stop, near it, and on its way.
AT_END_S, NEAR_END_S, ON_THE_WAY_S = 120.0, 600.0, 3600.0
_MOST_LAG_S, _AT_REST_M = 180.0, 50.0

# Why a train has its trip, or why it has none.
Basis = Literal["stated", "assigned", "inferred", "unsure", "standing", "no_trip", "coupled"]


@dataclass(slots=True)
class Working:
    """A train's journey in one direction, on one trip or on none."""

    id: int
    train_id: str
    start_s: float
    end_s: float  # its last fix so far
    shortlist: Shortlist = field(default_factory=Shortlist)
    basis: Basis = "standing"
    key: Key | None = None
    leader: Key | None = None  # the likeliest trip, sure or not
    stated: Key | None = None
    follows: Key | None = None  # the trip that its train made before
    coupled_to: str | None = None  # a train
    assigned_by: str | None = None
    promise: tuple[Key, str] | None = None  # its train's next trip, and who assigned that
    is_final: bool = False  # it is past, and is no longer weighed

    @property
    def is_settled(self) -> bool:
        return self.is_final or self.basis in ("stated", "assigned")

    @property
    def likeliest(self) -> Candidate | None:
        return self.shortlist.candidates.get(self.leader) if self.leader else None

    @property
    def span_s(self) -> tuple[float, float]:
        """When it was on its trip, which may be less than the whole working."""
        if not (own := self.key and self.shortlist.candidates.get(self.key)):
            return self.start_s, self.end_s
        return self.start_s if self.is_settled else own.since_s, own.strayed_s or self.end_s

    def close(self) -> None:
        self.start_s, self.end_s = self.span_s
        self.is_final, self.shortlist = True, Shortlist()

    def adopt(self, key: Key | None) -> bool:
        """If the train is going that trip's way, the working starts where it began to."""
        own = self.shortlist.candidates.get(key) if key else None
        if not own or own.end or own.strayed:
            return False
        self.start_s = own.since_s
        return True


@dataclass(slots=True)
class Duty:
    working: Working
    mark: Spot  # where it was when it last moved
    rest: Spot  # the same, more finely
    last: Spot
    changed_s: float  # when its place last differed at all
    watched_s: float  # since when it has been heard without a break
    next: Shortlist | None = None  # begun when the train seems to leave its trip

    def see(self, spot: Spot, courses: Courses | None) -> None:
        """With no `courses`, nothing is inferred."""
        working, silence_s = self.working, spot.time_s - self.last.time_s
        lag_s = min(spot.time_s - self.changed_s, _MOST_LAG_S)
        if spot[1:] != self.last[1:]:
            self.changed_s = spot.time_s
        if silence_s > NEW_FOR_S:
            self.watched_s = spot.time_s
        self.last, working.end_s = spot, spot.time_s
        if earth.apart_m(*self.rest[1:], *spot[1:]) > _AT_REST_M:
            self.rest = spot
        if earth.apart_m(*self.mark[1:], *spot[1:]) < STEP_M:
            return
        step = Step(
            self.mark, spot, self.rest.time_s, lag_s, silence_s, spot.time_s - self.watched_s
        )
        self.mark = spot._replace(time_s=self.rest.time_s)
        if not courses:
            return
        working.shortlist.take(step, courses, working.key if working.is_settled else None)
        if (likeliest := working.likeliest) and (likeliest.strayed or likeliest.end):
            self.next = self.next or Shortlist()
            self.next.take(step, courses)
        else:
            self.next = None

    def finish(self, courses: Courses) -> bool:
        """Ends its working if that is over, and says so."""
        working, stood_s = self.working, self.last.time_s - self.mark.time_s
        if not (own := working.likeliest):
            if working.is_settled:  # and it has yet to set out
                timing = courses.timings.get(working.key) if working.key else None
                until_s = max(timing.end_s if timing else 0, working.start_s) + ON_THE_WAY_S
                return self.last.time_s > until_s
            return working.shortlist.steps > 0 and stood_s > AT_END_S
        if not own.end and stood_s > AT_END_S and (timing := courses.timings.get(own.key)):
            places = courses.places(*self.last[1:]).get(timing.course, ())
            here_m = [p.along_m for p in places if p.along_m < own.furthest_m + 2 * STEP_M]
            within_m = STATION_M if stood_s > NEAR_END_S else AT_END_M
            if timing.is_at_end(max([own.furthest_m, *here_m]), within_m):
                own.end = "arrived"
            elif stood_s > (ON_THE_WAY_S if working.key or own.chance > 0.2 else NEAR_END_S):
                own.end = "broke_off"
        is_shunting = own.end == "broke_off" and own.furthest_m - own.from_m < SHUNTS_M
        if is_shunting and working.is_settled and working.key:
            del working.shortlist.candidates[own.key]
            return False
        return bool(own.end)
