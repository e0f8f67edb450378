"""Which of a run's calls a stop time update is about."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from detectors.delays.announcing import StopUpdate
from detectors.delays.runs import Call, Event, Run
from detectors.railway.stations import SAME_STATION_M
from detectors.track.earth import apart_m
from railweb.delays.realtime.fields import NO_DATA, SKIPPED, name_of, optional, time_of
from railweb.network.timetable import Plan

MAX_DELAY_S = 86_400
MAX_GAIN_S = 90.0  # on the stop before, for an unknown one to be taken for the timetable's next


class Mention(NamedTuple):
    """A stop, as a feed names it."""

    sequence: int | None
    stop_id: str  # as the timetable's own ids go
    time_s: float | None = None
    delay_s: float = 0.0
    is_assigned: bool = False  # it is said to take the place of the timetable's
    is_skipped: bool = False


def mention_of(stop: Any, now_s: float) -> Mention:
    assigned = name_of(stop.stop_time_properties.assigned_stop_id)
    time_s = time_of(stop.arrival, now_s) or time_of(stop.departure, now_s)
    delay_s = stop.arrival.delay or stop.departure.delay
    names = optional(stop, "stop_sequence"), assigned or name_of(stop.stop_id)
    return Mention(*names, time_s, delay_s, bool(assigned), stop.schedule_relationship == SKIPPED)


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
    # A stop that is none of the run's may be another platform, if its sequence's call is free.
    taken = {n for n, m in zip(found, mentions, strict=True) if n is not None and not m.is_skipped}
    delay_s = None
    for k, mention in enumerate(mentions):
        index = by_sequence.get(mention.sequence) if mention.sequence is not None else None
        if (own := found[k]) is not None:
            delay_s = _delay_s(run.calls[own], mention)
        elif index is not None and index not in taken:
            # A passing point that has taken the next stop's number is too soon for that stop.
            own_s = _delay_s(run.calls[index], mention)
            is_soon = delay_s is not None and own_s is not None and own_s < delay_s - MAX_GAIN_S
            if mention.is_assigned or (not is_soon and _may_be_at(plan, named[k], stations[index])):
                found[k] = index
    return found


def _delay_s(call: Call, mention: Mention) -> float | None:
    return mention.time_s - call.due_s if mention.time_s and call.due_s else None


def _may_be_at(plan: Plan, stop: str, station: str) -> bool:
    here, there = map(plan.stations.places.get, (stop, station))
    if here and there:
        return apart_m(*here, *there) <= SAME_STATION_M
    return stop not in plan.stations.names


def _misses_s(call: Call, mention: Mention, now_s: float) -> float:
    return abs((call.due_s or now_s) - (mention.time_s or now_s - mention.delay_s))


def stop_update(stop: Any, call: Call, now_s: float) -> StopUpdate:
    def event(own: Any, other: Any, due_s: float | None) -> Event | None:
        is_blank = own.HasField("time") and not (own.time or own.delay) and other.time
        return None if is_blank else _event(own, due_s, now_s)  # some write zeros for nothing

    return StopUpdate(
        event(stop.arrival, stop.departure, call.due_s),
        event(stop.departure, stop.arrival, call.due_out_s),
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


def note_platforms(plan: Plan, run: Run, mentions: Mapping[int, Mention], now_s: float) -> None:
    """By index. A change that is no longer said is withdrawn, unless the stop was dropped."""
    first = min(mentions, default=len(run.calls))
    for n, call in enumerate(run.calls):
        if n >= first or (call.due_s or 0) > now_s:
            id = plan.stop_id(run.timetable, mentions[n].stop_id) if n in mentions else ""
            call.assigned_stop_id = id if id in plan.stops and id != call.stop_id else ""
