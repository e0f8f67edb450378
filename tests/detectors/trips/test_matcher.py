from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.delays.progress import Path
from detectors.trips.matcher import Matcher, Sighting
from railweb.core.packing import pack, unpack
from railweb.formats.timetable import PlannedCall, PlannedTrip, Service, Stop, Timetable, zero_s
from tests.support import trackers

TEN_S = zero_s(date(2026, 6, 15), "UTC") + 36_000


def shuttle():
    """Every ten minutes each way, over six stations that are 2 km apart."""
    trips = [
        PlannedTrip(
            f"{way}{n}",
            "daily",
            "UTC",
            calls=[PlannedCall(k, stop, *[36_000 + 600 * n + 150 * k] * 2) for k, stop in stops],
        )
        for way, stops in (("up", [*enumerate("ABCDEF")]), ("down", [*enumerate("FEDCBA")]))
        for n in range(5)
    ]
    stops = [Stop(id, id, 50.0, 10 + 0.03 * n) for n, id in enumerate("ABCDEF")]
    return trackers.Planned(Timetable("", stops, {"daily": Service(list(range(7)))}, trips))


PLANNED = shuttle()


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(1, 400))
def test_in_batches_of_any_size_and_through_packing_each_trip_gets_its_train(seed, size):
    seen, _ = trackers.simulate(PLANNED, TEN_S - 300, TEN_S + 3600, seed, late_s=30, every_s=20)
    matcher = Matcher()
    for first in range(0, len(seen), size):
        matcher.take([Sighting(*one[:4]) for one in seen[first : first + size]], PLANNED.courses_at)
        matcher = unpack(pack(matcher), Matcher)
    made = {(w.train_id, w.key[1]) for w in matcher.workings if w.key}
    assert made == {(one.train_id, one.trip_id) for one in seen}


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_whatever_trains_and_dispatchers_do_no_two_trains_are_inferred_onto_one_trip(seed):
    rng, matcher = np.random.default_rng(seed), Matcher()
    lon_deg, ways = rng.uniform(10, 10.15, 4), rng.choice([-1, 1], 4)
    keys = [None, *(run.key for run in PLANNED.on(date(2026, 6, 15)))]
    for time_s in TEN_S + np.cumsum(rng.choice([10, 30, 60, 900], 80, p=[0.4, 0.4, 0.19, 0.01])):
        ways = np.where(rng.random(4) < 0.05, rng.choice([-1, 0, 1], 4), ways)
        lon_deg = (lon_deg + 0.005 * ways).clip(10, 10.15)
        stated = keys[3] if rng.random() < 0.05 else None
        seen = [
            Sighting(time_s, str(n), 50 + (rng.random() < 0.02), lon, None if n else stated)
            for n, lon in enumerate(lon_deg.tolist())
        ]
        matcher.take(seen, PLANNED.courses_at)
        courses, train_id = PLANNED.courses_at(time_s), str(rng.integers(4))
        if rng.random() < 0.05:
            matcher.assign(train_id, keys[rng.integers(len(keys))], courses)
        elif rng.random() < 0.05:
            matcher.release(train_id)
        matcher.review(courses, time_s)
        live = [duty.working for duty in matcher.duties.values() if duty.working.key]
        for working in (w for w in live if w.basis == "inferred"):
            assert [w.key for w in live].count(working.key) == 1


def test_a_shape_that_stops_short_is_drawn_on_and_a_wrong_one_is_not_used():
    stops_deg = np.array([(50, 10 + 0.01 * n) for n in range(5)])
    short_deg = np.array([(50, 10), (50.001, 10.005), (50, 10.01), (50, 10.02)])
    assert np.diff(Path.through(stops_deg, short_deg).stops_m)[1:] == pytest.approx([715] * 3, 0.01)
    assert Path.through(stops_deg, short_deg + 1).is_rough
