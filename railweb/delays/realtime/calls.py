"""Which of a run's calls a stop time update is about."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from detectors.delays.announcing import StopUpdate
from detectors.delays.runs import Call, Event, Run
from railweb.delays.realtime.fields import NO_DATA, SKIPPED, name_of, optional, time_of, unix_s
from railweb.network.timetable import Plan

MAX_DELAY_S = 86_400
MAX_CALLS = 1000


class Mention(NamedTuple):
    """A stop, as a feed names it."""

    sequence: int | None
    stop_id: str  # as the timetable's own ids go
    time_s: float | None = None
    delay_s: float = 0.0


def mention_of(stop: Any, now_s: float) -> Mention:
    stop_id = name_of(stop.stop_time_properties.assigned_stop_id) or name_of(stop.stop_id)
    time_s = time_of(stop.arrival, now_s) or time_of(stop.departure, now_s)
    delay_s = stop.arrival.delay or stop.departure.delay
    return Mention(optional(stop, "stop_sequence"), stop_id, time_s, delay_s)


def find_calls(plan: Plan, run: Run, mentions: Sequence[Mention], now_s: float) -> list[int | None]:
    """An index for each, or None. Sequences are often wrong, so the station outranks them."""
    stations = [plan.stations.of(call.stop_id) for call in run.calls]
    by_sequence = {call.sequence: n for n, call in enumerate(run.calls)}
    named = [plan.stations.of(plan.stop_id(run.timetable, m.stop_id)) for m in mentions]
    found: list[int | None] = []
    last = -1
    for k, (mention, station) in enumerate(zip(mentions, named, strict=True)):
        index = by_sequence.get(mention.sequence) if mention.sequence is not None else None
        if station and (index is None or stations[index] != station):
            # On a loop it is a call after the last one named, with room for the next, and due now.
            following = next((s for s in named[k + 1 :] if s in stations), None)
            index = min(
                (n for n, other in enumerate(stations) if other == station),
                key=lambda n: (
                    n <= last,
                    following is not None and following not in stations[n + 1 :],
                    _misses_s(run.calls[n], mention, now_s) if last < 0 else n,
                ),
                default=None,
            )
        found.append(index)
        last = last if index is None else index
    # A stop that the timetable has never heard of may be a new platform, if its call is free.
    for k, mention in enumerate(mentions):
        index = by_sequence.get(mention.sequence) if mention.sequence is not None else None
        if found[k] is None and named[k] not in plan.stations.names and index not in found:
            found[k] = index
    return found


def _misses_s(call: Call, mention: Mention, now_s: float) -> float:
    return abs((call.due_s or now_s) - (mention.time_s or now_s - mention.delay_s))


def stop_update(stop: Any, call: Call, now_s: float) -> StopUpdate:
    return StopUpdate(
        _event(stop.arrival, call.due_s, now_s),
        _event(stop.departure, call.due_out_s, now_s),
        skipped=stop.schedule_relationship == SKIPPED,
        no_data=stop.schedule_relationship == NO_DATA,
    )


def _event(event: Any, due_s: float | None, now_s: float) -> Event | None:
    """A time outranks a delay."""
    uncertainty_s = optional(event, "uncertainty")
    if (time_s := time_of(event, now_s)) and abs(time_s - (due_s or time_s)) < MAX_DELAY_S:
        return Event(time_s, True, uncertainty_s)
    if due_s and event.HasField("delay") and abs(event.delay) < MAX_DELAY_S:
        return Event(due_s + event.delay, False, uncertainty_s)
    return None


def note_platform(plan: Plan, run: Run, call: Call, mention: Mention) -> None:
    stop_id = plan.stop_id(run.timetable, mention.stop_id)
    call.assigned_stop_id = stop_id if stop_id in plan.stops and stop_id != call.stop_id else ""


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
    known = max((k for k, index in enumerate(found) if index is not None), default=-1)
    for call, index in zip(given, found, strict=True):
        if index is not None and not (old := run.calls[index]).due_s:
            old.scheduled_arrival_s, old.scheduled_departure_s = call.due_s, call.due_out_s
    for call in given[known + 1 :][: MAX_CALLS - len(run.calls)]:
        call.sequence = max(call.sequence, run.calls[-1].sequence + 1 if run.calls else 0)
        run.calls.append(call)


def replace_calls(plan: Plan, run: Run, stops: Sequence[Any], now_s: float) -> None:
    """A replacement lists its whole way. A station that it keeps has its times as before."""
    given = calls_from(plan, run, stops, now_s)
    found = find_calls(plan, run, [Mention(None, c.stop_id, c.due_s) for c in given], now_s)
    for k, index in enumerate(found):
        if index is not None and index not in found[:k]:
            run.calls[index].sequence, given[k] = given[k].sequence, run.calls[index]
    if len(given) >= 2:
        run.calls = given
