"""One line in one direction, for the time-distance chart and the heat map."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from pydantic import BaseModel

from detectors.delays.lines import stop_order
from detectors.delays.outlook import Outlook
from detectors.delays.runs import Call, Run
from railweb.core.rows import instant
from railweb.delays.board import standing
from railweb.delays.journal import runs_between
from railweb.maintenance.rows import open_incidents

BIN_S = 300


class Line(BaseModel):
    route_id: str
    direction_id: str
    towards: str


class LineStop(BaseModel):
    stop_id: str
    name: str
    minutes: float  # from the line's first stop, by the timetable
    incident_ids: list[int]
    delays_s: list[float | None]  # the worst in each bin: actual where known, else forecast


class LineCall(BaseModel):
    """Unix times. `stop` is an index into the diagram's stops."""

    stop: int
    sequence: int
    scheduled_s: tuple[float | None, float | None]
    actual_s: tuple[float | None, float | None]
    forecast_s: tuple[float, float, float] | None  # the arrival: early, likely and late


class LineRun(BaseModel):
    id: str
    trip_id: str
    cancelled: bool
    calls: list[LineCall]


class Diagram(BaseModel):
    start: datetime
    end: datetime
    bin_s: int
    stops: list[LineStop]
    runs: list[LineRun]


def lines(now_s: float, span_s: float) -> list[Line]:
    """The busiest first."""
    runs = [run for run in runs_between(now_s - span_s, now_s + span_s) if run.calls]
    towards = {(r.route_id, r.direction_id): r.calls[-1].name for r in sorted(runs, key=_length)}
    counts = Counter((run.route_id, run.direction_id) for run in runs)
    ordered = sorted(counts, key=lambda line: (-counts[line], line))
    return [Line(route_id=r, direction_id=d, towards=towards[r, d]) for r, d in ordered]


def diagram(route_id: str, direction_id: str, now: datetime, span_s: float) -> Diagram:
    """Trains of other routes are in it where they share its stops."""
    start_s = (now.timestamp() - span_s) // BIN_S * BIN_S
    bins = int(2 * span_s // BIN_S) + 1
    runs = runs_between(start_s, end_s := start_s + bins * BIN_S)
    own = [run for run in runs if (run.route_id, run.direction_id) == (route_id, direction_id)]
    order = stop_order([call.stop_id for call in run.calls] for run in own)
    place = {stop_id: n for n, stop_id in enumerate(order)}
    outlooks = {(o.service_date, o.trip_id): o for o in standing(now).outlooks}
    drawn = [_line_run(run, place, outlooks.get(run.key)) for run in runs]
    drawn = [
        line_run
        for run, line_run in zip(runs, drawn, strict=True)
        if (run.route_id == route_id and run.direction_id == direction_id)
        or (run.route_id != route_id and _goes_our_way(line_run))
    ]
    names = {call.stop_id: call.name for run in own for call in run.calls}
    table_s, incidents = _table_s(drawn, len(order), start_s, bins), list(open_incidents())
    stops = [
        LineStop(
            stop_id=stop_id,
            name=names[stop_id],
            minutes=minutes,
            incident_ids=[
                incident.pk
                for incident in incidents
                if incident.priority != "low"
                and incident.place.casefold() in (stop_id.casefold(), names[stop_id].casefold())
            ],
            delays_s=[None if np.isnan(delay_s) else delay_s for delay_s in row],
        )
        for stop_id, minutes, row in zip(order, _minutes(drawn, len(order)), table_s, strict=True)
    ]
    return Diagram(start=instant(start_s), end=instant(end_s), bin_s=BIN_S, stops=stops, runs=drawn)


def _length(run: Run) -> int:
    return len(run.calls)


def _goes_our_way(run: LineRun) -> bool:
    return len(run.calls) >= 2 and run.calls[0].stop < run.calls[-1].stop


def _line_run(run: Run, place: dict[str, int], outlook: Outlook | None) -> LineRun:
    ahead = {
        s.stop_sequence: (
            s.scheduled_s + s.low_s,
            s.scheduled_s + s.delay_s,
            s.scheduled_s + s.high_s,
        )
        for s in (outlook.ahead if outlook else [])
    }

    def line_call(call: Call) -> LineCall:
        return LineCall(
            stop=place[call.stop_id],
            sequence=call.sequence,
            scheduled_s=(call.scheduled_arrival_s, call.scheduled_departure_s),
            actual_s=(call.actual_arrival_s, call.actual_departure_s),
            forecast_s=None if call.latest_s else ahead.get(call.sequence),
        )

    calls = [line_call(call) for call in run.calls if call.stop_id in place and not call.skipped]
    return LineRun(id="/".join(run.key), trip_id=run.trip_id, cancelled=run.cancelled, calls=calls)


def _minutes(runs: Sequence[LineRun], stops: int) -> list[float]:
    """Running time stands in for distance, which a feed of stop events does not give."""
    steps_s: list[list[float]] = [[] for _ in range(stops)]
    for run in runs:
        for here, there in zip(run.calls, run.calls[1:], strict=False):
            left_s, due_s = here.scheduled_s[1], there.scheduled_s[0] or there.scheduled_s[1]
            if left_s and due_s and there.stop == here.stop + 1:
                steps_s[there.stop].append(due_s - left_s)
    steps_min = [max(float(np.median(s)) / 60, 0.5) if s else 2 for s in steps_s[1:]]
    return np.cumsum([0, *steps_min])[:stops].tolist()


def _table_s(runs: Sequence[LineRun], stops: int, start_s: float, bins: int) -> list[list[float]]:
    table_s = np.full((stops, bins), np.nan)
    for call in (call for run in runs for call in run.calls):
        leaving = int(call.actual_s[1] is not None)
        time_s = call.actual_s[leaving] or (call.forecast_s and call.forecast_s[1])
        due_s = call.scheduled_s[leaving] or call.scheduled_s[1 - leaving]
        if time_s and due_s and 0 <= (column := int((time_s - start_s) // BIN_S)) < bins:
            table_s[call.stop, column] = np.fmax(table_s[call.stop, column], round(time_s - due_s))
    return table_s.tolist()
