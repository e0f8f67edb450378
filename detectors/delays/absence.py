"""Trips that have no forecast: which are missing, and of which nothing can be said."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from detectors.delays.calls import served
from detectors.delays.deafness import delay_when_lost
from detectors.delays.expectation import expectation_of
from detectors.delays.runs import EXTRA, Run

GONE_AFTER_S = 3600.0  # overdue and silent for so long, a train is taken to have ended unreported
MISSING_AFTER_S = 600.0
USUALLY_HEARD = 0.75  # the share of a line's trips, for the silence of one to mean something
_TIMETABLE_WORTH = 2  # in trips of the line itself

Spans = Sequence[tuple[float, float]]


def is_missing(run: Run, now_s: float) -> bool:
    """It should be well on its way, and nothing has been heard of it."""
    if run.seen_s or run.cancelled or not (span_s := run.due_span_s):
        return False
    if run.has_lapsed(now_s):
        return False  # nothing was listening for it
    return span_s[0] + MISSING_AFTER_S < now_s < span_s[1] + GONE_AFTER_S


class Tracking(NamedTuple):
    """What is known of the trains that send their own positions."""

    heard_s: float  # the newest position of any
    possible: Collection[tuple[str, str]]  # trips that one may be on


class Watch:
    """Whether a trip would have been heard of, had it run. Many feeds have only some trains."""

    def __init__(
        self,
        runs: Sequence[Run],
        spans_s: Mapping[str, Spans],
        now_s: float,
        tracking: Tracking | None = None,
    ) -> None:
        """`spans_s` are when each timetable's feeds worked. With no feed, sightings make one."""
        self._fed, self._possible = set(spans_s), tracking.possible if tracking else ()
        last_s = max([tracking.heard_s, *(run.seen_s or 0 for run in runs)]) if tracking else now_s
        first_s: dict[str, float] = {}
        for run in runs:
            seen_s = run.first_seen_s or run.seen_s or now_s
            first_s[run.timetable] = min(seen_s, first_s.get(run.timetable, now_s))
        self._spans_s = {name: spans_s.get(name, [(s, last_s)]) for name, s in first_s.items()}
        # The routes and blocks whose last train to be heard was lost on its way, and when.
        newest = {
            group: run
            for run in sorted((run for run in runs if run.seen_s), key=lambda run: run.seen_s or 0)
            for group in _groups(run)
        }
        self._lost_s = {
            group: run.seen_s or 0
            for group, run in newest.items()
            if run.has_lapsed(now_s) and not any(call.latest_s for call in served(run)[-1:])
        }
        self._due, self._heard = Counter[object](), Counter[object]()
        for run in runs:
            if run.timetable and (run.seen_s or run.cancelled or self._ran_unheard(run, now_s)):
                groups = run.timetable, (run.timetable, run.route_id)
                self._due.update(groups)
                self._heard.update(groups if run.seen_s or run.cancelled else ())

    def misses(self, run: Run, now_s: float) -> bool:
        """A trip whose timetable came in a feed is one that the feed means to report."""
        if not is_missing(run, now_s) or not run.timetable:
            return is_missing(run, now_s)
        if not self._ran_unheard(run, now_s, from_start=True) or run.key in self._possible:
            return False
        lost_s = min(self._lost_s.get(group, math.inf) for group in _groups(run))
        if run.timetable not in self._fed and lost_s < _missing_from_s(run):
            return False
        heard, others = self._heard[run.timetable], self._due[run.timetable] - 1
        overall = heard / others if others > 0 else float(len(self._due) <= 2)
        line = run.timetable, run.route_id
        if not (self._heard[line] or run.timetable in self._fed):
            return False  # no train of its line has a tracker
        heard_here = self._heard[line] + _TIMETABLE_WORTH * overall
        return heard_here >= USUALLY_HEARD * (self._due[line] - 1 + _TIMETABLE_WORTH)

    def _ran_unheard(self, run: Run, now_s: float, from_start: bool = False) -> bool:
        """It was listened for when it should have been on its way, and is not a bare headway's."""
        if run.relation == "unscheduled" or not (due_s := run.due_span_s):
            return False
        by_s = min(due_s[0] + MISSING_AFTER_S, due_s[1])
        from_s = due_s[0] + 60 if from_start else due_s[1]
        spans_s = self._spans_s.get(run.timetable, ())
        listened = any(start_s <= from_s and by_s <= end_s for start_s, end_s in spans_s)
        return listened and due_s[0] + MISSING_AFTER_S < now_s


def _missing_from_s(run: Run) -> float:
    return (run.due_span_s or (0, 0))[0] + MISSING_AFTER_S


def _groups(run: Run) -> list[tuple[str, ...]]:
    block = [(run.timetable, run.service_date, run.block_id)] if run.block_id else []
    return [(run.timetable, run.route_id), *block]


@dataclass(frozen=True)
class Unknown:
    """A trip that should be running, and whose delay is not known."""

    service_date: str
    trip_id: str
    route_id: str
    name: str
    headsign: str
    reason: Literal["unheard", "no_data", "lapsed", "unlisted"]
    heard_s: float | None
    last_delay_s: float | None
    source: str = ""  # of its stop events


def unknown_of(run: Run, now_s: float) -> Unknown | None:
    """For a run that has no forecast and is not missing. None if it is over, or still to come."""
    calls, said = served(run), run.announcement
    if run.cancelled or (len(calls) > 1 and calls[-1].latest_s):
        return None
    delays_s = [said.delay_s, *(pair[0] for pair in said.delays_s.values())] if said else []
    delays_s += [run.prediction.delay_s] if run.prediction and not any(delays_s) else []
    delay_s = next((s for s in reversed(delays_s) if s is not None), None)
    expected = expectation_of(run, now_s)
    due_s = [call.due_s for call in calls if call.due_s]
    if due_s:
        has_ended = expected.has_ended if expected else now_s > due_s[-1]
        if has_ended or now_s < due_s[0]:
            return None
    elif not run.feed_s or run.has_lapsed(now_s):
        return None
    reason: Literal["unheard", "no_data", "lapsed", "unlisted"]
    if not run.seen_s:
        reason = "unheard"
    elif run.has_lapsed(now_s) or (expected and not expected.is_fresh):
        reason = "lapsed"
    else:
        reason = "unlisted" if run.relation in EXTRA and len(due_s) < 2 else "no_data"
    if run.source and run.has_lapsed(now_s):
        delay_s = delay_when_lost(run) if delay_s is None else delay_s
    elif reason == "unheard" and (not run.timetable or run.relation == "unscheduled"):
        return None
    named = run.route_id, run.name, run.headsign
    return Unknown(*run.key, *named, reason, run.seen_s, delay_s, run.source)
