"""Taking in what an operator says of a run, by the rules of GTFS Realtime's trip updates.

A delay is carried on to the later stops until the next update. It passes over a skipped stop, and
ends at one with no data.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from detectors.delays.progress import MAX_GAP_S
from detectors.delays.runs import EXTRA, Announcement, Call, Event, Run

LINGERS_S = 45.0  # a feed may list a stop for so long after the train has left
DROPPED_EARLY_S = (120.0, 30.0)  # or drop it so long before the arrival and the departure
UNMEASURED_FOR_S = 1800.0  # after which what is said of a running train is too old to go by
GRACE_S = 60.0  # for a trip that a feed loses and finds again
ROUNDING_S = 60.0  # by which a stop's time may seem to be before that of the stop before it

Events = tuple[Event | None, Event | None]


@dataclass(frozen=True)
class StopUpdate:
    arrival: Event | None = None
    departure: Event | None = None
    skipped: bool = False
    no_data: bool = False


@dataclass(frozen=True)
class Word:
    """One update of a trip."""

    stops: Mapping[int, StopUpdate]  # by the index of their calls
    delay_s: float | None  # of the whole trip
    measured_s: float  # when the train's progress was last measured
    heard_s: float
    keeps_s: float


def announce(run: Run, word: Word) -> None:
    """It takes the place of all that was announced before."""
    before, word = run.announcement, replace(word, stops=_possible(run, word.stops))
    listed = {
        run.calls[n].sequence: (stop.arrival, stop.departure)
        for n, stop in sorted(word.stops.items())
        if not (stop.skipped or stop.no_data) and (stop.arrival or stop.departure)
    }
    is_new = not before or (listed, word.delay_s) != (before.listed, before.delay_s)
    _mark_skips(run, word)
    if before:
        first = min((run.calls[n].sequence for n in word.stops), default=-1)
        _infer_dropped(run, before, first, word.heard_s)
    for call in run.calls if is_new else ():
        for leaving, event in enumerate(listed.get(call.sequence, ())):
            if event:
                _note(run, call, leaving, event, before, word)
    starts_s = (run.due_span_s or (0, 0))[0]
    until_s = min(word.heard_s + word.keeps_s, max(word.measured_s, starts_s) + UNMEASURED_FOR_S)
    changed_s = before.changed_s if before and not is_new else word.heard_s
    delays_s = _delays_s(run, word)
    run.announcement = Announcement(
        word.heard_s, until_s, changed_s, listed, delays_s, word.delay_s
    )


def withdraw(run: Run, heard_s: float) -> None:
    """The feed has left the run out, as it does when one has ended or there is no news of it."""
    if said := run.announcement:
        _infer_dropped(run, said, math.inf, heard_s)
        run.announcement = replace(said, listed={}, until_s=min(said.until_s, heard_s + GRACE_S))
    # Many feeds drop a cancellation once the trip would have started.
    if run.cancelled and (due_s := run.due_span_s) and heard_s < due_s[0]:
        run.cancelled = False


def _possible(run: Run, stops: Mapping[int, StopUpdate]) -> dict[int, StopUpdate]:
    """Without the times that go backwards. A hold is believed, and not what ignores it."""
    kept, last_s = {}, -math.inf
    for n, stop in sorted(stops.items()):
        if not (stop.skipped or stop.no_data):
            earliest_s = last_s - ROUNDING_S
            arrival = stop.arrival if stop.arrival and stop.arrival.time_s >= earliest_s else None
            earliest_s = arrival.time_s if arrival else earliest_s
            left = (
                stop.departure if stop.departure and stop.departure.time_s >= earliest_s else None
            )
            last_s = event.time_s if (event := left or arrival) else last_s
            stop = StopUpdate(arrival, left)
        kept[n] = stop
    return kept


def _mark_skips(run: Run, word: Word) -> None:
    """A skip that is no longer said is withdrawn, unless the stop was passed and dropped."""
    first = min(word.stops, default=len(run.calls))
    for n, call in enumerate(run.calls):
        if n in word.stops or n > first or (call.due_s or 0) > word.heard_s:
            call.skipped = n in word.stops and word.stops[n].skipped


def _delays_s(run: Run, word: Word) -> dict[int, tuple[float, float]]:
    """On arrival and departure, for each call that the word covers."""
    carried_s, rows = word.delay_s, []
    for n, call in enumerate(run.calls):
        stop = word.stops.get(n, StopUpdate())
        carried_s = None if stop.no_data else carried_s
        if call.skipped or stop.no_data or not (call.due_s and call.due_out_s):
            continue
        in_s = stop.arrival and stop.arrival.time_s - call.due_s
        out_s = stop.departure and stop.departure.time_s - call.due_out_s
        is_listed = in_s is not None or out_s is not None
        carried_s = next((s for s in (out_s, in_s, carried_s) if s is not None), None)
        if carried_s is not None:
            if _waits_for_time(run, n, stop, word):
                carried_s = max(carried_s, 0)
            in_s = carried_s if in_s is None else in_s
            rows.append((call, [call.due_s + in_s, call.due_out_s + carried_s], is_listed))
    _put_in_order(rows)
    return {
        call.sequence: (in_s - (call.due_s or 0), out_s - (call.due_out_s or 0))
        for call, (in_s, out_s), _ in rows
    }


def _waits_for_time(run: Run, index: int, stop: StopUpdate, word: Word) -> bool:
    """Some feeds call a train early while it waits at its first stop."""
    left = stop.departure
    has_left = left and left.is_absolute and left.time_s < word.measured_s
    if index or has_left or run.relation in EXTRA:
        return False
    due_s = run.calls[0].due_out_s or 0
    later = (s.arrival or s.departure for n, s in word.stops.items() if n and not s.skipped)
    if any(event and event.time_s < due_s for event in later):
        return False  # it is said to be further on by then
    return bool(stop.arrival or left) or due_s >= word.heard_s


def _put_in_order(rows: list[tuple[Call, list[float], bool]]) -> None:
    """A delay that is only carried on gives way to a later stop's. A hold gives way to nothing."""
    next_s = math.inf
    for _, times_s, is_listed in reversed(rows):
        if is_listed:
            next_s = times_s[0]
        else:
            times_s[:] = (min(time_s, next_s) for time_s in times_s)
    last_s = -math.inf
    for _, times_s, _ in rows:
        for n in range(2):
            last_s = times_s[n] = max(times_s[n], last_s)


def _note(
    run: Run, call: Call, leaving: int, event: Event, before: Announcement | None, word: Word
) -> None:
    """A time in the past is an actual one if it is news. A frozen feed's only grew old."""
    earlier = before.listed.get(call.sequence, (None, None))[leaving] if before else None
    if event.time_s >= word.measured_s:
        if earlier and earlier.time_s == _actual_s(call, leaving):
            _set_actual(call, leaving, None)  # it had not happened after all
    elif event.uncertainty_s:
        return
    elif event.is_absolute and event != earlier:
        times_s = (None, event.time_s) if leaving else (event.time_s, None)
        run.state(Call(call.sequence, call.stop_id, "", None, None, *times_s), word.measured_s)
    elif before and not _actual_s(call, leaving):
        is_recent = word.heard_s - event.time_s <= MAX_GAP_S
        was_live = event == earlier and 0 <= event.time_s - before.changed_s <= MAX_GAP_S
        too_early = call is run.calls[0] and event.time_s < (call.due_out_s or 0)
        if (is_recent or was_live) and not too_early:
            _set_actual(call, leaving, event.time_s)


def _infer_dropped(run: Run, before: Announcement, first_listed: float, heard_s: float) -> None:
    """A stop that leaves the feed about when it was predicted was called at about then."""
    if heard_s - before.heard_s > max(MAX_GAP_S, (before.until_s - before.heard_s) / 2):
        return
    for call in run.calls:
        if call.sequence < first_listed and call.sequence in before.listed and not call.skipped:
            in_s, out_s = before.delays_s.get(call.sequence, (math.nan, math.nan))
            times_s = (call.due_s or 0) + in_s, (call.due_out_s or 0) + out_s
            wanted = call is not run.calls[0] or run.relation in EXTRA, call is not run.calls[-1]
            for leaving, time_s in enumerate(times_s):
                is_due = time_s <= heard_s + DROPPED_EARLY_S[leaving]
                is_fresh = times_s[1] >= before.heard_s - LINGERS_S
                if wanted[leaving] and is_due and is_fresh and not _actual_s(call, leaving):
                    _set_actual(call, leaving, min(time_s, heard_s))


def _actual_s(call: Call, leaving: int) -> float | None:
    return call.actual_departure_s if leaving else call.actual_arrival_s


def _set_actual(call: Call, leaving: int, time_s: float | None) -> None:
    """As one that was not stated."""
    a, b, arrival_s, departure_s = call.stated_s
    if leaving:
        call.actual_departure_s, call.stated_s = time_s, (a, b, arrival_s, 0.0)
    else:
        call.actual_arrival_s, call.stated_s = time_s, (a, b, 0.0, departure_s)
