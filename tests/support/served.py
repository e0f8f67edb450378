"""Trackers' fixes through the server's own code and database, on a clock that is theirs."""

import itertools
from typing import NamedTuple

from railweb.core.rows import instant
from railweb.delays import board
from railweb.delays.following import follow_trains
from railweb.delays.journal import stored_runs
from railweb.positions import processor
from railweb.positions.rows import train_rows
from railweb.protocol.base import Frame
from railweb.protocol.positions import Fix
from tests.support.trackers import Seen


class Shown(NamedTuple):
    seen: Seen
    trip_id: str | None
    delay_s: float | None


def shown(seen, every_s=30, with_delays=True):
    """Every so often: each train's newest fix, with the trip and the delay that are then shown."""
    for _, group in itertools.groupby(seen, lambda one: one.time_s // every_s):
        fixes = list(group)
        frames = [Frame(one.train_id, instant(one.time_s), Fix(*one[2:4])) for one in fixes]
        processor.store(processor.analyse(frames))
        while follow_trains():
            pass
        now = frames[-1].time
        if with_delays:
            board.forecast_all(now)
        trips = {train.id: train.trip_id for train in train_rows(now)}
        delays_s = {outlook.trip_id: outlook.delay_s for outlook in board.standing(now).outlooks}
        for one in {one.train_id: one for one in fixes}.values():
            yield Shown(one, trips[one.train_id], delays_s.get(trips[one.train_id]))


def delay_errors_s(results, truth, runs):
    """Of the scored, rightly named trains under way: how far from their true delay they are shown.

    The true delay lies between that of the last arrival or departure and that of the next.
    """
    for seen, trip_id, delay_s in results:
        if seen.is_scored and trip_id == seen.trip_id:
            times_s = truth[trip_id].ravel()[1:-1]
            due_s = [t for call in runs[trip_id].calls for t in (call.due_s, call.due_out_s)][1:-1]
            if seen.time_s < times_s[-1] - 60:
                n = max(times_s.searchsorted(seen.time_s), 1)
                low_s, high_s = sorted((times_s - due_s)[n - 1 : n + 1])
                yield 1e9 if delay_s is None else max(low_s - delay_s, delay_s - high_s, 0)


def call_errors_s(truth):
    """Of every departure that was worked out."""
    for run in (run for run in stored_runs(0, 2**32) if run.trip_id in truth):
        for call, (_, left_s) in zip(run.calls, truth[run.trip_id], strict=True):
            if call.actual_departure_s:
                yield abs(call.actual_departure_s - left_s)
