"""Trips inferred on real timetables: for Caltrain's real positions, and for simulated trackers."""

import numpy as np
import pytest

from railweb.network.editions import save_timetable
from tests.support import served, trackers

SEED = 11


def test_caltrain_with_its_trips_removed(recordings):
    planned = trackers.read(recordings / "delay/caltrain")
    seen = trackers.caltrain(recordings, planned, days=(17, 18, 19, 20))
    count, right, wrong = trackers.shares(trackers.matched(seen, planned))
    assert count > 15_000
    assert right >= 0.9
    assert wrong <= 0.02


def test_a_caltrain_morning_through_the_database(recordings, db, valkey):
    planned = trackers.read(recordings / "delay/caltrain")
    save_timetable(planned.timetable, replace=True)
    seen = trackers.caltrain(recordings, planned, days=[18])[:1500]
    count, right, wrong = trackers.shares(served.shown(seen, 60, with_delays=False))
    assert count > 1000
    assert right >= 0.9
    assert wrong <= 0.02


@pytest.mark.parametrize("name", trackers.DAYS)
def test_simulated_trackers_get_their_trips_and_delays(name, recordings, db, valkey):
    planned = trackers.read(recordings / "railways" / name)
    save_timetable(planned.timetable, replace=True)
    span_s = trackers.span_s(planned, name, 13, 14.5 if name == "lower_silesia" else 13.5)
    seen, truth = trackers.simulate(planned, *span_s, SEED, late_s=45)
    results = list(served.shown(seen, every_s=60))
    count, right, wrong = trackers.shares(results)
    assert count > 20
    assert right >= 0.95
    assert wrong <= 0.01
    runs = {run.trip_id: run for run in planned.on(trackers.DAYS[name])}
    assert np.percentile(list(served.delay_errors_s(results, truth, runs)), 98) <= 60
    assert np.percentile(list(served.call_errors_s(truth)), 98) <= 60
