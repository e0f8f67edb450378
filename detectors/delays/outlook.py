"""The railway at one moment: every running train's forecast."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats
from detectors.delays.absence import GONE_AFTER_S as GONE_AFTER_S
from detectors.delays.absence import MISSING_AFTER_S as MISSING_AFTER_S
from detectors.delays.absence import is_missing as is_missing
from detectors.delays.calls import Calls, Origins, either, served
from detectors.delays.default import Default
from detectors.delays.expectation import PREDICTION_KEEPS_S as PREDICTION_KEEPS_S
from detectors.delays.expectation import Expectation, expectation_of
from detectors.delays.forecaster import Forecaster
from detectors.delays.form import Form, Traffic
from detectors.delays.method import with_rough_range
from detectors.delays.onward import Onward
from detectors.delays.onward import StopForecast as StopForecast
from detectors.delays.projection import Assumptions, Projection, project, trip_before
from detectors.delays.runs import Run
from detectors.delays.simple import Carried

KNOCK_ON_FROM_S = 20.0
FIRST_DAY = Forecaster(Default())


@dataclass(frozen=True)
class Outlook:
    service_date: str
    trip_id: str
    route_id: str
    direction_id: str
    basis: str  # learnt, recent_running, carried_forward, estimate or previous_trip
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


class Moment:
    """`runs` are those of the last `WINDOW_S`, and those that are timetabled to come."""

    def __init__(self, runs: Sequence[Run], form: Form, now_s: float) -> None:
        self.all_runs, self.now_s = runs, now_s
        self.runs = [run for run in runs if not run.cancelled]
        self.calls = calls = Calls.of(self.runs)
        self.traffic = Traffic(calls, form)
        firsts = np.unique(calls.first)
        origins = Origins.latest(calls, firsts, np.full(len(firsts), now_s))
        origins = origins[origins.call < calls.last[firsts]]
        self.expected = self._expectations(origins)  # by a run's first call
        firsts, started = calls.first[origins.call], ~np.isnan(origins.time_s)
        # One that has lapsed is not known to stand, so it holds up no other trip.
        lapsed = np.array([self._run(first).has_lapsed(now_s) for first in firsts.tolist()], bool)
        told = np.isin(firsts, list(self.expected)) | lapsed
        shown = {first: e for first, e in self.expected.items() if e.is_fresh and not e.has_ended}
        running = firsts[(started & ~told) | np.isin(firsts, list(shown))]
        awaited = np.isin(trip_before(calls)[firsts], calls.last[running])
        from_start = Origins(firsts, firsts * np.nan, firsts < 0, origins.now_s)
        self.origins = origins[started & ~told] + from_start[awaited & ~started & ~told]
        self.origins += _origins_of(shown, now_s)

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
            way = project(self.traffic, own)
            for first in self.calls.first[own.call[way.informed]].tolist():
                del found[first]
        return found

    def _run(self, call: int) -> Run:
        return self.runs[self.calls.run[call]]

    def project(self, held_s: Mapping[tuple[str, str], float] | None = None) -> Projection:
        by_first = {
            int(np.searchsorted(self.calls.run, n)): held_s[run.key]
            for n, run in enumerate(self.runs)
            if held_s and run.key in held_s
        }
        expected_s = np.full((2, len(self.calls)), np.nan)
        for first, expected in self.expected.items():
            expected_s[:, first : first + len(expected.covered)] = expected.times_s
        return project(self.traffic, self.origins, Assumptions(by_first, {}, expected_s))

    def outlooks(self, forecaster: Forecaster) -> list[Outlook]:
        if not len(self.origins):
            return []
        way = self.project()
        due_s = self.calls.due_in_s[way.calls]
        delays_s = np.array(forecaster.forecast(self.traffic, self.origins, way))
        told = np.isin(self.calls.first[self.origins.call], list(self.expected))
        delays_s[:, told] = np.array(with_rough_range(way.in_s - due_s, way))[:, told].round()
        method = forecaster.method
        learnt = (
            method.corrector if isinstance(method, Default) else not isinstance(method, Carried)
        )
        informed = way.informed & isinstance(method, Default)
        bases = np.where(informed, "recent_running", "carried_forward")
        found = (
            self._outlook(row, way, delays_s[:, row], "learnt" if learnt else str(bases[row]))
            for row in range(len(self.origins))
        )
        return [outlook for outlook in found if outlook]

    def _outlook(self, row: int, way: Projection, delays_s: Floats, basis: str) -> Outlook | None:
        origin, overdue_s = int(self.origins.call[row]), float(way.overdue_s[row])
        run, first = self._run(origin), int(self.calls.first[origin])
        is_gone = overdue_s > GONE_AFTER_S and (run.seen_s or 0) < self.now_s - MISSING_AFTER_S
        if is_gone or run.has_lapsed(self.now_s):
            return None
        onward = Onward.of(served(run)[origin - first :], way, row, delays_s)
        if expected := self.expected.get(first):
            onward.keep_to(expected)
        if not (ahead := onward.forecasts(self.now_s)):
            return None
        here, time_s = onward.calls[0], float(self.origins.time_s[row])
        started, departed = not math.isnan(time_s), self.origins.departed[row]
        leaves_s = math.nan if departed else float(onward.out_s[0])
        # The first of these that is known is its present delay.
        leaving_s = onward.out_s[0] - (here.due_out_s or math.nan)
        if expected:
            basis, present_s = "estimate", [math.nan if departed else leaving_s]
        else:
            last_s = time_s - ((here.due_out_s if departed else here.due_s) or math.nan)
            basis = basis if started else "previous_trip"
            present_s = [leaving_s] if overdue_s else [last_s, leaving_s]
        held_up = (knock_on_s := onward.knock_ons_s.max()) >= KNOCK_ON_FROM_S
        return Outlook(
            service_date=run.service_date,
            trip_id=run.trip_id,
            route_id=run.route_id,
            direction_id=run.direction_id,
            basis=basis,
            heard_s=run.seen_s,
            last_stop=here.name if started else None,
            delay_s=round(next((s for s in present_s if not math.isnan(s)), ahead[0].delay_s)),
            overdue_s=round(overdue_s),
            behind=self._run(way.behind[row]).trip_id if held_up else None,
            knock_on_s=round(knock_on_s) if held_up else 0,
            ahead=ahead,
            announced=bool(expected and expected.basis == "announced"),
            name=run.name,
            headsign=run.headsign,
            vehicle=run.vehicle_label or run.vehicle_id,
            last_stop_id=here.stop_id,
            leaving=None if math.isnan(leaves_s) else (here.sequence, leaves_s),
            unlisted=run.relation == "unlisted",
        )

    def what_if(self, key: tuple[str, str], held_s: float) -> dict[tuple[str, str], dict[int, int]]:
        """The delay that a hold would add, by run and stop sequence, wherever it adds any."""
        usual, held = self.project(), self.project({key: held_s})
        added_s = either(held.in_s - usual.in_s, 0).round() * usual.real
        added: dict[tuple[str, str], dict[int, int]] = {}
        for row, column in np.argwhere(added_s[:, 1:] > 0) + np.array([0, 1]):
            call = usual.calls[row, column]
            stops = added.setdefault(self.runs[self.calls.run[call]].key, {})
            stops[int(self.calls.sequence[call])] = int(added_s[row, column])
        return added


def _origins_of(expected: Mapping[int, Expectation], now_s: float) -> Origins:
    calls = [first + max(e.at, 0) for first, e in expected.items()]
    times_s = [
        min(e.times_s[int(e.departed), e.at], now_s) if e.at >= 0 else np.nan
        for e in expected.values()
    ]
    departed = np.array([e.departed for e in expected.values()], bool)
    return Origins(np.array(calls, int), np.array(times_s), departed, np.full(len(calls), now_s))
