"""The railway at one moment: every running train's forecast, and the trains that are missing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats
from detectors.delays.calls import Calls, Origins, either, served
from detectors.delays.default import Default
from detectors.delays.forecaster import Forecaster
from detectors.delays.form import Form, Traffic
from detectors.delays.projection import Assumptions, Projection, project, trip_before
from detectors.delays.runs import Run
from detectors.delays.simple import Carried

GONE_AFTER_S = 3600.0  # overdue and silent for so long, a train is taken to have ended unreported
MISSING_AFTER_S = 600.0
PREDICTION_KEEPS_S = 600.0
KNOCK_ON_FROM_S = 20.0
FIRST_DAY = Forecaster(Default())


@dataclass(frozen=True)
class StopForecast:
    stop_sequence: int
    stop_id: str
    stop_name: str
    scheduled_s: float
    delay_s: float
    low_s: float
    high_s: float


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
        self.predicted_s = self._predictions_s(origins)
        firsts, started = calls.first[origins.call], ~np.isnan(origins.time_s)
        predicted = np.isin(firsts, list(self.predicted_s))
        awaited = np.isin(trip_before(calls)[firsts], calls.last[firsts[started | predicted]])
        from_start = Origins(firsts, firsts * np.nan, firsts < 0, origins.now_s)
        self.origins = origins[started & ~predicted] + from_start[predicted | (awaited & ~started)]

    def _predictions_s(self, origins: Origins) -> dict[int, float]:
        """Of trains with no actual time, or that are said to be well past their last."""
        calls, predicted_s = self.calls, {}
        for call, time_s in zip(origins.call.tolist(), origins.time_s.tolist(), strict=True):
            said = self.runs[calls.run[call]].prediction
            if said and (math.isnan(time_s) or said.sequence > calls.sequence[call + 1]):
                predicted_s[int(calls.first[call])] = said.delay_s
        return predicted_s

    def project(self, held_s: Mapping[tuple[str, str], float] | None = None) -> Projection:
        by_first = {
            int(np.searchsorted(self.calls.run, n)): held_s[run.key]
            for n, run in enumerate(self.runs)
            if held_s and run.key in held_s
        }
        return project(self.traffic, self.origins, Assumptions(by_first, self.predicted_s))

    def outlooks(self, forecaster: Forecaster) -> list[Outlook]:
        if not len(self.origins):
            return []
        way = self.project()
        delays_s = np.array(forecaster.forecast(self.traffic, self.origins, way))
        # No arrival that is still to come can be in the past.
        delays_s = np.maximum(delays_s, np.ceil(self.now_s - self.calls.due_in_s[way.calls]))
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
        calls, origin = self.calls, int(self.origins.call[row])
        run, first = self.runs[calls.run[origin]], int(calls.first[origin])
        stops, time_s = served(run)[origin - first :], float(self.origins.time_s[row])
        overdue_s, started = float(way.overdue_s[row]), not np.isnan(time_s)
        if overdue_s > GONE_AFTER_S and (run.seen_s or 0) < self.now_s - MISSING_AFTER_S:
            return None
        from_sequence = 0
        if first in self.predicted_s and run.prediction:
            if run.prediction.time_s < self.now_s - PREDICTION_KEEPS_S:
                return None
            basis, from_sequence = "estimate", run.prediction.sequence
        elif not started:
            basis = "previous_trip"
        ahead = [
            StopForecast(call.sequence, call.stop_id, call.name, call.due_s, delay_s, low_s, high_s)
            for call, (low_s, delay_s, high_s) in zip(
                stops[1:], delays_s.T[1:].tolist(), strict=False
            )
            if call.due_s and call.sequence >= from_sequence and not math.isnan(delay_s)
        ]
        if not ahead:
            return None
        leaving_s = way.out_s[row, 0] - calls.due_out_s[origin]
        due_s = (calls.due_out_s if self.origins.departed[row] else calls.due_in_s)[origin]
        delay_s = leaving_s if overdue_s else either(time_s - due_s, leaving_s)
        knock_on_s = float(either(way.knock_on_s[row, : len(stops)], 0).max())
        held_up = knock_on_s >= KNOCK_ON_FROM_S
        return Outlook(
            service_date=run.service_date,
            trip_id=run.trip_id,
            route_id=run.route_id,
            direction_id=run.direction_id,
            basis=basis,
            heard_s=run.seen_s,
            last_stop=stops[0].name if started else None,
            delay_s=round(float(either(delay_s, ahead[0].delay_s))),
            overdue_s=round(overdue_s),
            behind=self.runs[int(calls.run[way.behind[row]])].trip_id if held_up else None,
            knock_on_s=round(knock_on_s) if held_up else 0,
            ahead=ahead,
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


def is_missing(run: Run, now_s: float) -> bool:
    """It should be well on its way, and nothing has been heard of it."""
    if run.seen_s or run.cancelled or not (span_s := run.due_span_s):
        return False
    return span_s[0] + MISSING_AFTER_S < now_s < span_s[1] + GONE_AFTER_S
