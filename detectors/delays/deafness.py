"""Runs whose source of stop events was not working. Its silence is no sign that a train stands."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from detectors.delays.calls import served
from detectors.delays.runs import Run

# After a silence, trains have this long to be heard of again before they count as overdue.
CATCHING_UP_S = 600.0
TOO_MANY_FOR_CHANCE = 3


class Deafness(NamedTuple):
    since_s: float
    until_s: float = math.inf
    is_certain: bool = True  # or else it is only inferred from a lack of events


def lapse_unheard(runs: Sequence[Run], deaf: Mapping[str, Deafness], now_s: float) -> list[Run]:
    """The runs, but lapsed if their next event was due while their source could not tell of it."""
    deaf = {source: d for source, d in deaf.items() if now_s < d.until_s + CATCHING_UP_S}
    if not deaf:
        return list(runs)
    # A trip that has not been heard of would be told of by whatever last told of its route.
    usual = {r.route_id: r.source for r in sorted(runs, key=lambda r: r.seen_s or 0) if r.seen_s}
    unheard = {
        run.key: source
        for run in runs
        if (source := run.source or ("" if run.seen_s else usual.get(run.route_id, ""))) in deaf
        if _is_unheard(run, deaf[source], now_s)
    }
    under_way = Counter(unheard[run.key] for run in runs if run.key in unheard and run.seen_s)
    believed = {s for s, d in deaf.items() if d.is_certain or under_way[s] >= TOO_MANY_FOR_CHANCE}
    return [
        replace(run, source=source, feed_s=(run.seen_s or 0, deaf[source].since_s))
        if (source := unheard.get(run.key, "")) in believed
        else run
        for run in runs
    ]


def _is_unheard(run: Run, deafness: Deafness, now_s: float) -> bool:
    is_heard_otherwise = run.feed_s and now_s <= run.feed_s[1]
    if is_heard_otherwise or run.cancelled or (run.seen_s or 0) > deafness.until_s:
        return False
    delay_s, due_s = progress_of(run)
    if due_s is None or (not run.seen_s and due_s + CATCHING_UP_S < deafness.since_s):
        return False  # it is over, or was missing before
    return due_s + (delay_s or 0) < min(now_s, deafness.until_s)


def progress_of(run: Run) -> tuple[float | None, float | None]:
    """By its actual times alone: its last delay, and when its next event is timetabled."""
    calls, delay_s, next_s = served(run), None, None
    for n, call in enumerate(calls):
        events = [
            (call.scheduled_arrival_s, call.actual_arrival_s),
            (call.scheduled_departure_s, call.actual_departure_s),
        ]
        for due_s, actual_s in events[: 1 if 0 < n == len(calls) - 1 else 2]:
            if actual_s:
                delay_s, next_s = actual_s - due_s if due_s else delay_s, None
            elif next_s is None:
                next_s = due_s
    return delay_s, next_s


def delay_when_lost(run: Run) -> float | None:
    """At least how late a lapsed run was when its source last worked."""
    delay_s, due_s = progress_of(run)
    if delay_s is None or not (run.feed_s and due_s):
        return delay_s
    return max(delay_s, run.feed_s[1] - due_s)
