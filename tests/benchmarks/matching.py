"""`./run bench matching [accuracy|speed]`: how well and how fast trips are inferred."""

import logging
import operator
import os
import sys
import tempfile
import time
from collections import defaultdict

import numpy as np

from railweb.terminal.output import print_table
from railweb.terminal.server import open_data_folder
from tests.support import trackers
from tests.support.places import RECORDINGS

SEED = 12  # the matcher was made with others
SPAN_H = 15.0, 18.0
CROWD = 500
BY_TRAIN = operator.attrgetter("train_id")


def percents(results):
    count, right, wrong = trackers.shares(results)
    return [count, f"{100 * right:.1f}", f"{100 * wrong:.2f}"]


def nearest_in_time(seen, planned):
    """The baseline: each train by itself takes the trip that is nearest in time on its way."""
    marks = {}
    for one in seen:
        courses = planned.courses_at(one.time_s)
        places = courses.places(one.lat_deg, one.lon_deg)
        before, trip_id = marks.setdefault(one.train_id, (one, None))
        if trackers.earth.apart_m(*before[2:4], *one[2:4]) > 150:
            behind = courses.places(*before[2:4])
            apart_s = {
                timing.key[1]: abs(timing.due(place.along_m).delay_s(one.time_s) - 60)
                for course in places.keys() & behind.keys()
                for place in places[course]
                if any(place.along_m > other.along_m + 75 for other in behind[course])
                for timing in courses.due_near(course, place.along_m, one.time_s, 2)
            }
            trip_id = min(apart_s, key=apart_s.get, default=trip_id)
            marks[one.train_id] = one, trip_id
        yield one, trip_id


def both(seen, planned):
    return [
        *percents(trackers.matched(seen, planned)),
        *percents(nearest_in_time(seen, planned))[1:],
    ]


def caltrain():
    planned = trackers.read(RECORDINGS / "delay/caltrain")
    for name, days in (("15-16 October, in view", (15, 16)), ("17-20 October", (17, 18, 19, 20))):
        yield [name, *both(trackers.caltrain(RECORDINGS, planned, days), planned)]


def simulated():
    for name in trackers.DAYS:
        planned = trackers.read(RECORDINGS / "railways" / name)
        span_s = trackers.span_s(planned, name, *SPAN_H)
        for kind, options in (
            ("45 s", {"late_s": 45}),
            ("90 s", {"late_s": 90}),
            ("45 s, a third tracked", {"late_s": 45, "tracked": 1 / 3}),
        ):
            seen, _ = trackers.simulate(planned, *span_s, SEED, **options)
            yield [name * (kind == "45 s"), kind, *both(seen, planned)]


def install(timetable):
    from django.core.management import call_command

    from railweb.network.editions import save_timetable

    call_command("flush", interactive=False)
    save_timetable(timetable, replace=True)


def delays():
    from tests.support import served

    for name in trackers.DAYS:
        planned = trackers.read(RECORDINGS / "railways" / name)
        install(planned.timetable)
        span_s = trackers.span_s(planned, name, SPAN_H[0], SPAN_H[0] + 0.7)
        seen, truth = trackers.simulate(planned, *span_s, SEED, late_s=45)
        runs = {run.trip_id: run for run in planned.on(trackers.DAYS[name])}
        errors_s = np.array(list(served.delay_errors_s(list(served.shown(seen)), truth, runs)))
        calls_s = np.array(list(served.call_errors_s(truth)))
        shares = (f"{100 * np.mean(e <= 60):.1f}" for e in (errors_s, calls_s))
        yield [name, len(errors_s), *shares, f"{np.median(calls_s):.0f}"]


def speed():
    """Ten minutes from a cold start. In each round every train sends a fix."""
    from railweb.core.rows import instant
    from railweb.delays.following import follow_trains
    from railweb.positions import processor
    from railweb.protocol.base import Frame
    from railweb.protocol.positions import Fix

    planned = trackers.read(RECORDINGS / "railways/sao_paulo")
    span_s = trackers.span_s(planned, "sao_paulo", 7.5, 7.5 + 1 / 6)
    seen, _ = trackers.simulate(planned, *span_s, SEED, late_s=45, running=True)
    rounds = defaultdict(list)
    for one in seen:
        rounds[one.time_s // 10].append(one)
    for fixes in rounds.values():  # a few trains have a second tracker, to make up the number
        fixes += [one._replace(train_id=f"with {one.train_id}") for one in fixes]
    matcher, costs_s = trackers.Matcher(), []
    for fixes in rounds.values():
        sightings = [trackers.Sighting(*one[:4]) for one in sorted(fixes, key=BY_TRAIN)[:CROWD]]
        started_s = time.process_time()
        matcher.take(sightings, planned.courses_at)
        costs_s.append(time.process_time() - started_s)
    yield ["matching alone", len(sightings), *spread(costs_s)]
    for name, is_stated in (("whole job", False), ("with trips stated (baseline)", True)):
        install(planned.timetable)
        costs_s, counts = [], []
        for fixes in rounds.values():
            processor.store(
                processor.analyse(
                    [
                        Frame(s.train_id, instant(s.time_s), Fix(*s[2:4], trip_id=trip_id))
                        for s in sorted(fixes, key=BY_TRAIN)[:CROWD]
                        for trip_id in [s.trip_id if is_stated else None]
                    ]
                )
            )
            started_s = time.process_time()
            follow_trains()
            costs_s.append(time.process_time() - started_s)
            counts.append(min(len(fixes), CROWD))
        yield [name, int(np.median(counts)), *spread(costs_s)]


def spread(costs_s):
    return [f"{s:.2f}" for s in (np.median(costs_s), max(costs_s[1:]), costs_s[0])]


def print_accuracy():
    scores = ["positions", "right, %", "wrong, %", "baseline: right, %", "wrong, %"]
    print_table(["Caltrain", *scores], list(caltrain()))
    print()
    print_table(["Simulated", "mean delay", *scores], list(simulated()))
    print()
    within = ["delays within 60 s, %", "departures within 60 s, %", "median error, s"]
    print_table(["Simulated", "samples", *within], list(delays()))


def print_speed():
    print_table(["Work", "trains", "CPU a round: median, s", "most, s", "first, s"], list(speed()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data:
        os.environ["RAILWEB_DATA"] = data
        open_data_folder()
        logging.disable(logging.WARNING)
        for part in sys.argv[1:] or ["accuracy", "speed"]:
            {"accuracy": print_accuracy, "speed": print_speed}[part]()
