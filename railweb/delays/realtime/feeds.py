"""What is kept of each live feed between its answers, and whether it can be believed."""

import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from detectors.cadence import MISSED, SLOWEST_S, Cadence
from detectors.delays.announcing import UNMEASURED_FOR_S
from detectors.delays.expectation import AT_ODDS_S
from detectors.delays.runs import Run
from railweb.core.clock import is_future
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.core.upsert import upsert
from railweb.delays.models import LiveFeed

USUAL_EVERY_S = 30.0  # until its own is known
USUAL_LAG_S = 90.0  # the age that GTFS Realtime's best practices allow the data in an answer
FROZEN_AFTER_S = 600.0
FROZEN_TRAINS = 3  # fewer may well run exactly as predicted
SPANS_KEPT = 50
FORGOTTEN_AFTER = timedelta(days=7)
TRIPS, VEHICLES, ALERTS = "trips", "vehicles", "alerts"


@dataclass(frozen=True)
class Scope:
    """One thing that an alert is about: what has all of these."""

    timetable: str = ""
    agency_id: str = ""
    route_kind: int | None = None
    route_id: str = ""
    station_id: str = ""
    trip: str = ""  # its name


@dataclass(frozen=True)
class Alert:
    heard_s: float
    header: dict[str, str]  # by language
    description: dict[str, str]
    effect: str
    scopes: list[Scope]
    periods_s: list[tuple[float | None, float | None]] = field(default_factory=list)
    fetched_s: float = 0.0  # an answer keeps its time for as long as no alert changes


@dataclass
class FeedState:
    source: str = ""
    name: str = ""  # which of the source's feeds, if its agent says
    timetable: str = ""  # the one that its ids were last found in
    covers: set[str] = field(default_factory=set)  # the timetables whose trips it has told of
    first_fetched_s: float = 0.0
    fetched_s: float = 0.0
    heard_s: float = 0.0  # the time of its newest answer
    spoke_s: float = 0.0  # of the newest that was not only of alerts
    placed_s: float = 0.0  # of its newest position
    measured_s: float = 0.0  # of its newest trip update
    polled_every_s: float = 0.0
    lag_s: float = 0.0
    cadences: dict[str, Cadence] = field(default_factory=dict)  # by kind of entity
    came_with: dict[str, list[str]] = field(default_factory=dict)  # likewise
    spans_s: list[tuple[float, float]] = field(default_factory=list)  # when it worked
    trips: dict[str, float] = field(default_factory=dict)  # when each run was last listed
    alerts: dict[str, Alert] = field(default_factory=dict)
    changed_s: float = 0.0
    frozen: dict[str, float] = field(default_factory=dict)  # since when, by kind
    passed_over: dict[str, int] = field(default_factory=dict)  # by reason, over all its answers

    @property
    def key(self) -> str:
        return f"{self.source} {self.name}".strip()

    @property
    def has_trains(self) -> bool:
        return bool(self.came_with.keys() & {TRIPS, VEHICLES})

    @property
    def every_s(self) -> float:
        usual_s = (self.cadences[k].usual_s() for k in self.cadences.keys() & {TRIPS, VEHICLES})
        return max([self.polled_every_s, *filter(None, usual_s)]) or USUAL_EVERY_S

    @property
    def stale_after_s(self) -> float:
        return max(USUAL_LAG_S, 2 * self.lag_s) + MISSED * self.every_s

    @property
    def keeps_s(self) -> float:
        """A delay changes more slowly than a position, so it can be gone by for longer."""
        return 2 * self.stale_after_s

    def fault(self, now_s: float) -> tuple[str, float] | None:
        """`silent` or `frozen`, and since when. Alerts may well stay as they are for days."""
        if self.has_trains and now_s - self.spoke_s > self.stale_after_s:
            return "silent", self.spoke_s
        return ("frozen", min(self.frozen.values())) if self.frozen else None

    def has_moved_to(self, other: "FeedState") -> bool:
        """Whether that one took up its work after it stopped, as when its address changes."""
        is_alike = (self.source, self.timetable) == (other.source, other.timetable)
        is_later = other.first_fetched_s > self.fetched_s + self.every_s
        return is_alike and is_later and self.came_with.keys() <= other.came_with.keys()

    def hear(
        self, fetched_s: float, answer_s: float, newest_s: float, kinds: Collection[str]
    ) -> set[str]:
        """Note an answer, or a part of one, and return the kinds of entity that it answers for.

        One source may poll a feed for each kind and not say which an answer is from. Then a kind is
        known to be absent only from an answer like those that used to have it.
        """
        for kind in kinds:
            same = answer_s in self.cadences.get(kind, Cadence()).times_s
            self.came_with[kind] = sorted({*kinds, *(self.came_with[kind] if same else ())})
        sorts = {tuple(others) for others in self.came_with.values()}
        is_alone = bool(self.name) or len(sorts) == 1
        answered = {
            kind
            for kind, others in self.came_with.items()
            if is_alone or (kinds and set(kinds) <= set(others))
        }
        for kind in answered:
            self.cadences.setdefault(kind, Cadence()).note(answer_s)
        if set(kinds) != {ALERTS} or answered != {ALERTS}:
            self._extend_span(newest_s, bool(kinds))
        self.heard_s, self.fetched_s = max(self.heard_s, newest_s), max(self.fetched_s, fetched_s)
        self.first_fetched_s = self.first_fetched_s or fetched_s
        return answered

    def _extend_span(self, time_s: float, has_entities: bool) -> None:
        if self.came_with.keys() == {ALERTS} and not has_entities:
            return
        self.spoke_s = max(self.spoke_s, time_s)
        if self.frozen:
            return
        if self.spans_s and time_s <= self.spans_s[-1][1] + self.stale_after_s:
            self.spans_s[-1] = self.spans_s[-1][0], max(time_s, self.spans_s[-1][1])
        else:
            self.spans_s = [*self.spans_s, (time_s, time_s)][-SPANS_KEPT:]

    def judge_vehicles(self, answer_s: float, times_s: Sequence[float]) -> None:
        """Positions that all grow old together are the feed's fault, and not the trains'."""
        self.placed_s = max([self.placed_s, *times_s])  # which may be in another part
        if len(times_s) >= FROZEN_TRAINS and answer_s - self.placed_s > self.stale_after_s:
            self._freeze(VEHICLES, self.placed_s)
        elif times_s:
            self.frozen.pop(VEHICLES, None)
            if answer_s - max(times_s) < USUAL_LAG_S / 2:
                self.lag_s = min(answer_s - statistics.median_high(times_s), SLOWEST_S / 2)

    def judge_trips(self, answer_s: float, runs: Sequence[Run], measured_s: float) -> None:
        """It is frozen if nothing in it changes while its predicted times go by, or its own age."""
        said = [run.announcement for run in runs if run.announcement]
        has_woken = measured_s - self.measured_s > UNMEASURED_FOR_S
        self.changed_s = max([self.changed_s, measured_s * has_woken, *(s.changed_s for s in said)])
        self.measured_s = max(self.measured_s, measured_s)
        is_old = answer_s - self.measured_s > UNMEASURED_FOR_S
        expired = sum(is_old and one.until_s < answer_s for one in said)
        if answer_s - self.changed_s <= FROZEN_AFTER_S:
            self.frozen.pop(TRIPS, None)
        elif max(expired, sum(self._is_overtaken(run, answer_s) for run in runs)) >= FROZEN_TRAINS:
            self._freeze(TRIPS, self.changed_s)
        for one in said if TRIPS in self.frozen else ():
            one.until_s = min(one.until_s, self.changed_s + FROZEN_AFTER_S)

    def _is_overtaken(self, run: Run, answer_s: float) -> bool:
        """A predicted time has long gone by, and the train is not seen to have kept to it."""
        if not (said := run.announcement):
            return False
        if (seen := run.prediction) and seen.time_s > answer_s - self.stale_after_s:
            said_s = said.delays_s.get(seen.sequence, (seen.delay_s,))[0]
            if abs(seen.delay_s - said_s) <= AT_ODDS_S:
                return False
        times_s = (e.time_s for pair in said.listed.values() for e in pair if e and e.is_absolute)
        return any(self.changed_s < time_s < answer_s - FROZEN_AFTER_S / 2 for time_s in times_s)

    def _freeze(self, kind: str, since_s: float) -> None:
        self.frozen.setdefault(kind, since_s)
        self.spans_s = [
            (start, min(end, since_s)) for start, end in self.spans_s if start <= since_s
        ]

    def pass_over(self, reason: str, count: int = 1) -> None:
        if count:
            self.passed_over[reason] = self.passed_over.get(reason, 0) + count


class Feeds:
    """Those that a batch of frames comes from."""

    def __init__(self) -> None:
        self._opened: dict[str, FeedState] = {}

    def get(self, source: str, name: str, polled_every_s: float | None) -> FeedState:
        new = FeedState(source, name)
        if new.key not in self._opened:
            stored = LiveFeed.objects.filter(pk=new.key).first()
            state = unpack(stored.state, FeedState) if stored else new
            self._opened[new.key] = new if is_future(state.fetched_s) else state
        self._opened[new.key].polled_every_s = polled_every_s or 0.0
        return self._opened[new.key]

    def save(self) -> None:
        rows = [LiveFeed(key, instant(s.fetched_s), pack(s)) for key, s in self._opened.items()]
        upsert(rows, ["key"], ["heard", "state"])


def forget_feed(source: str, name: str) -> None:
    LiveFeed.objects.filter(pk=FeedState(source, name).key).delete()


def live_feeds(now: datetime) -> list[FeedState]:
    stored = LiveFeed.objects.filter(heard__gt=now - FORGOTTEN_AFTER).order_by("key")
    feeds = [unpack(state, FeedState) for state in stored.values_list("state", flat=True)]
    return [feed for feed in feeds if not any(map(feed.has_moved_to, feeds))]
