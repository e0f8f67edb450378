"""The calls of a run that takes a way of its own: an added one, or a replacement."""

import itertools
from collections.abc import Sequence
from datetime import date
from typing import Any

from detectors.delays.runs import Call, Run
from railweb.delays.realtime.calls import MAX_DELAY_S, Mention, find_calls
from railweb.delays.realtime.fields import name_of, time_of, unix_s
from railweb.formats.timetable import seconds_of, split_start
from railweb.network.timetable import Plan

MAX_CALLS = 1000


def calls_from(plan: Plan, run: Run, stops: Sequence[Any], now_s: float) -> list[Call]:
    """With no timetable, the first times that the feed gives stand in for one, less their delay."""

    def due_s(event: Any) -> float | None:
        if abs(unix_s(event.scheduled_time) - now_s) < MAX_DELAY_S:
            return unix_s(event.scheduled_time)
        time_s = time_of(event, now_s)
        return time_s and time_s - event.delay * (abs(event.delay) < MAX_DELAY_S)

    named = [stop for stop in stops[:MAX_CALLS] if name_of(stop.stop_id)]
    sequences = [stop.stop_sequence for stop in named]
    if not all(a < b for a, b in itertools.pairwise([*sequences, 2**31])):
        sequences = list(range(1, len(named) + 1))
    ids = [plan.stop_id(run.timetable, name_of(stop.stop_id)) for stop in named]
    return [
        Call(sequence, id, plan.names.get(id, ""), due_s(stop.arrival), due_s(stop.departure))
        for sequence, id, stop in zip(sequences, ids, named, strict=True)
    ]


def extend_calls(plan: Plan, run: Run, stops: Sequence[Any], now_s: float) -> None:
    """For a run with no timetable: a feed may list only the next few stops."""
    given = calls_from(plan, run, stops, now_s)
    found = find_calls(plan, run, [Mention(c.sequence, c.stop_id, c.due_s) for c in given], now_s)
    known, late_s = -1, 0.0
    for k, (call, index) in enumerate(zip(given, found, strict=True)):
        if index is not None:
            known, old = k, run.calls[index]
            if not old.due_s:
                old.scheduled_arrival_s, old.scheduled_departure_s = call.due_s, call.due_out_s
            elif call.due_s:
                late_s = call.due_s - old.due_s
    for call in given[known + 1 :][: MAX_CALLS - len(run.calls)]:
        # Its first times already hold the delay that the train has gathered.
        in_s, out_s = call.scheduled_arrival_s, call.scheduled_departure_s
        call.scheduled_arrival_s = in_s and in_s - late_s
        call.scheduled_departure_s = out_s and out_s - late_s
        call.sequence = max(call.sequence, run.calls[-1].sequence + 1 if run.calls else 0)
        run.calls.append(call)


def replace_calls(plan: Plan, run: Run, stops: Sequence[Any], now_s: float) -> None:
    """A replacement lists its whole way."""
    _change_way(plan, run, calls_from(plan, run, stops, now_s), now_s)
    if run.relation in ("scheduled", "unscheduled"):
        run.relation = "replacement"


def restore_calls(plan: Plan, run: Run, now_s: float) -> None:
    """A replacement is withdrawn."""
    day, (pattern, start) = date.fromisoformat(run.service_date), split_start(run.trip_id)
    planned = plan.run_on(run.trip_id, day, regardless=True)
    if not planned and start and (found := plan.repeat_of(pattern, day, 0)):
        planned = plan.dated(found[0], found[1].starting_at(seconds_of(start) or 0), day)
    run.relation = planned.relation if planned else "scheduled"
    _change_way(plan, run, planned.calls if planned else [], now_s)


def _change_way(plan: Plan, run: Run, given: list[Call], now_s: float) -> None:
    """A station that it keeps has its times as before."""
    if len(given) < 2:
        return
    if [(c.sequence, c.stop_id) for c in given] != [(c.sequence, c.stop_id) for c in run.calls]:
        run.announcement = run.prediction = run.at_call = run.on_path = None  # of the old way
    found = find_calls(plan, run, [Mention(None, c.stop_id, c.due_s) for c in given], now_s)
    for k, index in enumerate(found):
        if index is not None and index not in found[:k]:
            run.calls[index].sequence, given[k] = given[k].sequence, run.calls[index]
    run.calls = given
