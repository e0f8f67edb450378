"""The railway at one moment: the forecast of every train that runs or is soon to."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from detectors.arrays import Bools
from detectors.delays.absence import GONE_AFTER_S as GONE_AFTER_S
from detectors.delays.absence import MISSING_AFTER_S as MISSING_AFTER_S
from detectors.delays.absence import is_missing as is_missing
from detectors.delays.calls import Calls, Origins, served
from detectors.delays.correcting import Corrected, corrected
from detectors.delays.default import Default
from detectors.delays.expectation import PREDICTION_KEEPS_S as PREDICTION_KEEPS_S
from detectors.delays.expectation import Expectation, expectation_of, forecasting_timetables
from detectors.delays.forecaster import Forecaster
from detectors.delays.form import Form, Traffic
from detectors.delays.graph.links import Why
from detectors.delays.graph.points import Word, with_skipped_stops
from detectors.delays.graph.solving import Graph
from detectors.delays.graph.trains import Trains, trains_at
from detectors.delays.onward import Onward
from detectors.delays.onward import StopForecast as StopForecast
from detectors.delays.projection import Assumptions, Projection, project_alone
from detectors.delays.ranges import overruns_s
from detectors.delays.runs import Run
from detectors.delays.simple import Carried
from detectors.delays.situation import Passing, Situation, Train, added_by_hold, names_in
from detectors.railway.layout import NO_LAYOUT, Layout

KNOCK_ON_FROM_S = 20.0
HELD_UP_FROM_S = 60.0  # for a trip that has not started to be listed with the running ones
PRESUMED_FROM_S = 30.0
TO_COME_S = 2 * 3600
FIRST_DAY = Forecaster(Default())


@dataclass(frozen=True)
class Outlook:
    service_date: str
    trip_id: str
    route_id: str
    direction_id: str
    basis: str  # learnt, recent_running, carried_forward, estimate, previous_trip or timetable
    heard_s: float | None
    last_stop: str | None
    delay_s: float
    overdue_s: float
    behind: str | None  # the trip that holds this one up
    knock_on_s: float
    ahead: list[StopForecast]
    announced: bool = False  # the estimate is the operator's
    name: str = ""
    headsign: str = ""
    vehicle: str = ""
    last_stop_id: str = ""  # or its first, if it has not started
    leaving: tuple[int, float] | None = None  # the call at which it stands, and when it will leave
    unlisted: bool = False  # with no timetable, its delay counts from the first times heard
    behind_name: str = ""
    waits_at: str | None = None  # the station at which it waits longest for that trip
    waits_why: str | None = None  # follow, merge, overtake, meet or turn_round
    passing: list[Passing] = field(default_factory=list)
    presumed: bool = False  # it was only due at its last stop, well after it was last heard of


class Moment:
    """`runs` are those of the last `WINDOW_S`, and those that are timetabled to come."""

    def __init__(
        self, runs: Sequence[Run], form: Form, now_s: float, layout: Layout = NO_LAYOUT
    ) -> None:
        self.all_runs, self.now_s = runs, now_s
        self.runs = [run for run in runs if not run.cancelled]
        self.calls = calls = Calls.of(self.runs, with_skipped_stops(layout, self.runs))
        self.traffic = Traffic(calls, form)
        firsts = np.unique(calls.first)
        origins = Origins.latest(calls, firsts, np.full(len(firsts), now_s))
        self.expected = self._expectations(origins[origins.call < calls.last[firsts]])
        origins = trains_at(calls, np.array([now_s]), TO_COME_S, heard_within_s=math.inf)[0]
        firsts, started = calls.first[origins.call].tolist(), ~np.isnan(origins.time_s)
        by_times = map(self._goes_by_its_times, firsts, started.tolist())
        shown = {first: e for first, e in self.expected.items() if e.is_fresh and not e.has_ended}
        self.origins = origins[np.fromiter(by_times, bool)] + _origins_of(shown, now_s)
        self._told = np.isin(calls.first[self.origins.call], list(shown))

    def _goes_by_its_times(self, first: int, has_started: bool) -> bool:
        """One that has lapsed is not known to stand, so it holds up no other trip. A headway's
        starts only stand in for its trains."""
        run = self._run(first)
        if first in self.expected or run.has_lapsed(self.now_s):
            return False
        is_untimed = run.announcement and self.calls.due_out_s[first] < self.now_s
        return has_started or not (is_untimed or run.relation == "unscheduled")

    @property
    def predicted_s(self) -> dict[int, float]:
        """The delay that each train is expected to end with, by its first call."""
        due_s = self.calls.due_in_s[self.calls.last]
        return {first: e.times_s[0, -1] - due_s[first] for first, e in self.expected.items()}

    def _expectations(self, origins: Origins) -> dict[int, Expectation]:
        """One that only carries the last actual time on gives way, if there is history to go by."""
        firsts = self.calls.first[origins.call].tolist()
        found = {f: e for f in firsts if (e := expectation_of(self._run(f), self.now_s))}
        plain = [f in found and found[f].is_fresh and found[f].adds_nothing for f in firsts]
        if len(own := origins[np.array(plain, bool)]):
            way = project_alone(self.traffic, own)
            for first in self.calls.first[own.call[way.informed]].tolist():
                del found[first]
        return found

    def _run(self, call: int) -> Run:
        return self.runs[self.calls.run[call]]

    def _trains_with(self, held_s: Mapping[int, float]) -> Trains:
        calls, origins = self.calls, self.origins
        expected_s = np.full((2, len(calls)), np.nan)
        word, unknown = np.zeros(len(calls), np.int8), np.zeros(len(calls), bool)
        forecasting = forecasting_timetables((self._run(f), e) for f, e in self.expected.items())
        for first, expected in self.expected.items():
            its = np.s_[first : first + len(expected.covered)]
            expected_s[:, its], unknown[its] = expected.times_s, expected.unknown
            is_said = expected.basis == "announced"
            if is_said and (expected.is_forecast or self._run(first).timetable in forecasting):
                word[its] = Word.forecast
            else:
                word[its] = Word.repeated * expected.listed
        seen_s = np.array([self._run(call).seen_s or 0 for call in origins.call.tolist()])
        is_heard = self._told | (
            ~np.isnan(origins.time_s) & (seen_s > self.now_s - MISSING_AFTER_S)
        )
        assumed, moment = Assumptions(held_s, {}, expected_s), np.zeros(len(origins), int)
        trains = Trains.of(self.traffic, origins, moment, assumed, is_heard)
        points, call = trains.points, trains.points.ways.call
        # A trip that has been given another vehicle does not wait for its block's.
        vehicle = np.array([self._run(call).vehicle_id for call in origins.call.tolist()])
        own, before = vehicle[points.ways.train], vehicle[points.after]
        after = np.where((own != before) & (own != "") & (before != ""), -1, points.after)
        told = replace(points, word=word[call], lost=points.lost | unknown[call], after=after)
        return replace(trains, points=told)

    @cached_property
    def _solved(self) -> tuple[Trains, Graph]:
        return (trains := self._trains_with({})), Graph.of(trains.points)

    def project(self, held_s: Mapping[tuple[str, str], float] | None = None) -> Projection:
        by_first = {
            int(np.searchsorted(self.calls.run, n)): held_s[run.key]
            for n, run in enumerate(self.runs)
            if held_s and run.key in held_s
        }
        trains = self._trains_with(by_first)
        return Projection.through(Graph.of(trains.points), trains, self.calls)

    def outlooks(self, forecaster: Forecaster) -> list[Outlook]:
        """Of the running trips, their vehicles' next, and those that will be held up."""
        return self.forecast(forecaster)[0]

    def forecast(
        self, forecaster: Forecaster, troubled: Collection[str] = ()
    ) -> tuple[list[Outlook], Situation | None]:
        """`troubled` are the stations that have an open incident."""
        if not len(self.origins):
            return [], None
        (trains, graph), started = self._solved, ~np.isnan(self.origins.time_s)
        found = corrected(graph, trains, self.traffic, forecaster, started & ~self._told)
        ways, points = graph.points.ways, found.graph.points
        in_doubt = {*troubled, *self._loops_of_lapsed_trains()}
        overrun_s = overruns_s(found.graph, self._told[ways.train], in_doubt, self.now_s)
        found.delays_s[2] += trains.on_grid(overrun_s.round(), 0 * trains.alone_s)[0]

        is_heard = (started | self._told) & ~points.absent[ways.ends]
        running = is_heard & ~points.done[ways.ends, 0]
        awaited = np.r_[running, False][points.after[ways.starts]]
        is_due = (trains.alone.overdue_s == 0) | trains.is_held
        coming = ~started & ~self._told & is_due & ~points.absent[ways.ends] & is_heard.any()
        coming |= awaited & ~started
        situation = self._situation(found, trains, running | coming)

        held_up = np.nanmax(found.way.knock_on_s * found.way.real, axis=1) >= HELD_UP_FROM_S
        rows = np.flatnonzero(running | (coming & (awaited | held_up | trains.is_held)))
        method = forecaster.method
        learnt = (
            method.corrector if isinstance(method, Default) else not isinstance(method, Carried)
        )
        informed = found.way.informed & isinstance(method, Default)
        bases = np.where(informed, "recent_running", "carried_forward").astype(object)
        bases[:] = "learnt" if learnt else bases
        bases[~started] = np.where(awaited, "previous_trip", "timetable")[~started]
        bases[self._told] = "estimate"
        waits = found.graph.longest_waits(len(self.origins))
        outlooks = (
            self._outlook(row, found, situation, bases[row], waits[row]) for row in rows.tolist()
        )
        return [outlook for outlook in outlooks if outlook], situation

    def _loops_of_lapsed_trains(self) -> Iterator[str]:
        """A train that is no longer reported is not in the graph, but may still be waited for."""
        calls = self.calls
        for call in np.flatnonzero(self.traffic.at_loop & np.isnan(calls.out_s)).tolist():
            run, is_over = self._run(call), not np.isnan(calls.first_heard_s[calls.last[call]])
            is_recent = (run.seen_s or 0) > self.now_s - GONE_AFTER_S
            if is_recent and not is_over and run.has_lapsed(self.now_s):
                yield calls.layout.stations[served(run)[call - calls.first[call]].stop_id]

    def _situation(self, found: Corrected, trains: Trains, is_shown: Bools) -> Situation:
        graph, ways = found.graph, found.graph.points.ways
        runs = map(self._run, self.origins.call.tolist())
        named = [
            Train(*run.key, run.route_id, run.direction_id, run.name, run.headsign, shown)
            for run, shown in zip(runs, is_shown.tolist(), strict=True)
        ]
        low_s, delay_s, high_s = found.delays_s[:, ways.train, trains.column.clip(0)]
        return Situation(
            self.now_s,
            named,
            *names_in(ways, self.calls, self.runs),
            graph.points,
            graph.turns,
            self.calls.sequence[ways.call],
            graph.times_s,
            np.c_[low_s - delay_s, high_s - delay_s],
        )

    def _outlook(
        self, row: int, found: Corrected, situation: Situation, basis: str, wait: int
    ) -> Outlook | None:
        origin, overdue_s = int(self.origins.call[row]), float(found.way.overdue_s[row])
        run, first = self._run(origin), int(self.calls.first[origin])
        calls = served(run)[origin - first :]
        own = np.s_[row, : len(calls)]
        onward = Onward(calls, found.delays_s[:, *own].copy(), found.way.out_s[own].copy())
        if expected := self.expected.get(first):
            onward.keep_to(expected)
        if not (ahead := onward.forecasts(self.now_s)):
            return None
        here, time_s = calls[0], float(self.origins.time_s[row])
        started, departed = not math.isnan(time_s), self.origins.departed[row]
        leaves_s = math.nan if departed else float(onward.out_s[0])
        unheard_s = time_s - max(run.seen_s or 0, run.feed_s[0] if run.feed_s else 0)
        # The first of these that is known is its present delay.
        leaving_s = onward.out_s[0] - (here.due_out_s or math.nan)
        if expected:
            present_s = [math.nan if departed else leaving_s]
        else:
            last_s = time_s - ((here.due_out_s if departed else here.due_s) or math.nan)
            present_s = [leaving_s] if overdue_s else [last_s, leaving_s]
        outlook = Outlook(
            service_date=run.service_date,
            trip_id=run.trip_id,
            route_id=run.route_id,
            direction_id=run.direction_id,
            basis=basis,
            heard_s=run.seen_s,
            last_stop=here.name if started else None,
            delay_s=round(next((s for s in present_s if not math.isnan(s)), ahead[0].delay_s)),
            overdue_s=round(overdue_s),
            behind=None,
            knock_on_s=0,
            ahead=ahead,
            announced=bool(expected and expected.basis == "announced"),
            name=run.name,
            headsign=run.headsign,
            vehicle=run.vehicle_label or run.vehicle_id,
            last_stop_id=here.stop_id,
            leaving=None if math.isnan(leaves_s) else (here.sequence, leaves_s),
            unlisted=run.relation == "unlisted",
            passing=situation.passing(row),
            presumed=bool(expected) and not here.latest_s and unheard_s > PRESUMED_FROM_S,
        )
        if wait < 0 or (knock_on_s := found.way.knock_on_s[own].max()) < KNOCK_ON_FROM_S:
            return outlook
        links = found.graph.waits[0]
        other = situation.train_at(links.cause[wait] // 2)
        return replace(
            outlook,
            behind=other.trip_id,
            behind_name=other.name,
            knock_on_s=round(knock_on_s),
            waits_at=situation.station_at(links.effect[wait] // 2).name,
            waits_why=Why(links.why[wait]).name,
        )

    def what_if(self, key: tuple[str, str], held_s: float) -> dict[tuple[str, str], dict[int, int]]:
        """The delay that a hold would add, by run and stop sequence, wherever it adds any."""
        situation = self.forecast(FIRST_DAY)[1]
        return added_by_hold(situation, key, held_s) if situation else {}


def coming_outlook(situation: Situation, train: int) -> Outlook | None:
    """Of a trip that has not started and that nothing is known to hold up."""
    points, named = situation.points, situation.trains[train]
    first = points.ways.of_train(train)[0]
    if points.done[first, 0] or not (ahead := situation.stops_of(train)):
        return None
    leaves_s = float(situation.times_s[first, 1])
    return Outlook(
        *(named.service_date, named.trip_id, named.route_id, named.direction_id),
        basis="timetable",
        heard_s=None,
        last_stop=None,
        delay_s=round(np.nan_to_num(leaves_s - points.ways.due_s[first, 1])),
        overdue_s=0,
        behind=None,
        knock_on_s=0,
        ahead=ahead,
        name=named.name,
        headsign=named.headsign,
        last_stop_id=situation.stops[int(points.ways.stop[first])].id,
        leaving=(int(situation.sequence[first]), leaves_s),
        passing=situation.passing(train),
    )


def _origins_of(expected: Mapping[int, Expectation], now_s: float) -> Origins:
    calls = [first + max(e.at, 0) for first, e in expected.items()]
    times_s = [
        min(e.times_s[int(e.departed), e.at], now_s) if e.at >= 0 else np.nan
        for e in expected.values()
    ]
    departed = np.array([e.departed for e in expected.values()], bool)
    return Origins(np.array(calls, int), np.array(times_s), departed, np.full(len(calls), now_s))
