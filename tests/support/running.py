"""Simulated running, for the delay forecast."""

import random
from datetime import UTC, datetime

from detectors.delays.calls import Calls
from detectors.delays.form import Form, Legs
from detectors.delays.outlook import FIRST_DAY, Moment
from detectors.delays.runs import Call, Run
from railweb.protocol.delays import StopEvent

NOON_S = datetime(2026, 1, 5, 12, tzinfo=UTC).timestamp()
LEG_S, DWELL_S = 300, 60
NO_FORM = Form.of(Legs.of(Calls.of([])), 0)


def run(trip_id, start_s, *delays_s, stops="ABCDEF", **fields):
    """It is due out of a stop every five minutes, and has made a call for each delay given."""
    calls = []
    for n, stop in enumerate(stops):
        out_s = start_s + n * LEG_S
        calls.append(call := Call(n + 1, stop, "", out_s - DWELL_S if n else None, out_s))
        if n < len(delays_s):
            call.actual_arrival_s = call.scheduled_arrival_s and out_s - DWELL_S + delays_s[n]
            call.actual_departure_s = out_s + delays_s[n]
    day = datetime.fromtimestamp(start_s, UTC).date().isoformat()
    return Run(day, trip_id, "R", "0", calls=calls, **fields)


def outlooks(now_s, *runs):
    return {o.trip_id: o for o in Moment(runs, NO_FORM, now_s).outlooks(FIRST_DAY)}


def service(days, trips_a_day=40, until_s=NOON_S, seed=0, stops="ABCDEFGH"):
    """Trains lose time at D in the morning, and late ones make some up."""
    chance, runs = random.Random(seed), []
    for day in range(-days, 0):
        for n in range(trips_a_day):
            delays_s = [round(chance.expovariate(1 / 120))]
            for stop in stops[1:]:
                lost_s = 150 * (stop == "D" and n < trips_a_day / 2) + chance.gauss(0, 10)
                delays_s.append(max(round(delays_s[-1] * 0.85 + lost_s), 0))
            start_s = until_s + day * 86_400 + n * 900
            runs.append(run(f"T{n}", start_s, *delays_s, stops=stops))
    return runs


def stop_events(*runs):
    def time(time_s):
        return time_s and datetime.fromtimestamp(time_s, UTC)

    events = []
    for one in runs:
        for event, call in zip(StopEvent.timetable_of(one), one.calls, strict=True):
            event.actual_arrival = time(call.actual_arrival_s)
            event.actual_departure = time(call.actual_departure_s)
            events.append(event)
    return events
