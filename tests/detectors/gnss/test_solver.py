from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from detectors.gnss import timescale
from detectors.gnss.differential import Base
from detectors.gnss.ephemerides import Ephemerides
from detectors.gnss.jumps import JumpTest
from detectors.gnss.observations import LIGHT_MPS, Observations
from detectors.gnss.receiver import receive
from tests.support.runs import Run, orbits


def errors_m(run, reception):
    return np.linalg.norm(reception.solutions.position_m - run.position_m, axis=1)


@pytest.mark.parametrize(
    ("utc", "week", "tow_s"),
    [((2016, 6, 6, 11, 10, 24), 1900, 126_641), ((2017, 1, 1, 0, 0, 0), 1930, 18)],
)
def test_gps_time_counts_leap_seconds(utc, week, tow_s):
    unix_s, gps_s = datetime(*utc, tzinfo=UTC).timestamp(), week * 604_800 + tow_s
    assert (timescale.from_unix(unix_s), timescale.to_unix(gps_s)) == (gps_s, unix_s)


def test_each_system_has_a_clock_of_its_own_and_doppler_gives_the_speed():
    run = Run.usual(20)
    observed = run.observed()
    observed.pseudorange_m[:, [name[0] == "E" for name in observed.satellites]] += 80
    reception = receive(observed, orbits())
    assert errors_m(run, reception).mean() < 1.5
    assert reception.solutions.speed_mps == pytest.approx(run.speed_mps, abs=0.2)


def test_an_unhealthy_or_outdated_orbit_is_not_used():
    observed, sick = Run.usual(2).observed(), Ephemerides()
    sick.add(replace(orbit, healthy=orbit.satellite[0] == "G") for orbit in orbits().all())
    used = receive(observed, sick).solutions.used[0]
    assert {name[0] for name in np.array(observed.satellites)[used]} == {"G"}
    late = replace(observed, gps_s=observed.gps_s + 86_400)
    assert not receive(late, orbits()).solutions.solved.any()


def test_a_base_takes_out_what_both_receivers_suffer_until_it_falls_silent():
    run, station = Run.usual(60), Run.at(np.zeros(10), from_m=-3000)
    shared_m = np.random.default_rng(1).normal(0, 8, 48)
    rover, base = (
        replace(o, pseudorange_m=o.pseudorange_m + shared_m)
        for o in (run.observed(), station.observed(seed=1))
    )
    reception = receive(rover, orbits(), Base(base, station.position_m[0]))
    assert reception.signals.differential.tolist() == [True] * 45 + [False] * 15
    assert errors_m(run, reception)[:45].mean() < 2.5 < errors_m(run, reception)[45:].min()


def changes_m(test, disturbance_m, step_s=0.2, elevation_deg=60):
    """Of the first of seven satellites that recede steadily."""
    gps_s = step_s * np.arange(len(disturbance_m))
    ranges_m = 2e7 + gps_s[:, None] * np.arange(100, 800, 100)
    ranges_m[:, 0] += disturbance_m
    observed = Observations(gps_s, [f"G0{n}" for n in range(1, 8)], ranges_m, ranges_m, ranges_m)
    return test.changes_m(observed, np.full(ranges_m.shape, np.radians(elevation_deg)))[:, 0]


@pytest.mark.parametrize(
    ("jump_m", "step_s", "elevation_deg", "removed"),
    [
        (0.44, 0.2, 60, False),
        (0.46, 0.2, 60, True),
        (0.74, 0.2, 20, False),
        (0.76, 0.2, 20, True),
        (2.2, 1, 60, False),
        (2.3, 1, 60, True),
    ],
)
def test_the_published_threshold(jump_m, step_s, elevation_deg, removed):
    changes = changes_m(JumpTest("remove"), [0] * 8 + [jump_m], step_s, elevation_deg)
    assert np.isnan(changes).tolist() == [False] * 8 + [removed]


def test_adjusting_gives_the_previous_value_plus_the_mean_change():
    assert changes_m(JumpTest("adjust"), [0] * 8 + [12]) == pytest.approx([0] * 8 + [-12])


def test_a_clock_jump_is_not_taken_for_multipath():
    run = Run.at(np.full(30, 10))
    observed = run.observed()
    observed.pseudorange_m[15:] += LIGHT_MPS / 1000
    assert JumpTest("remove").treat(observed, receive(observed, orbits())).solutions.solved.all()


def test_a_learnt_threshold_loses_no_fix_on_a_noisy_receiver():
    run = Run.at(np.full(100, 10))
    observed = run.observed()
    observed.pseudorange_m[:] += np.random.default_rng(2).normal(0, 3, (100, 48))
    untreated = receive(observed, orbits())
    fixed, learnt = (
        JumpTest("remove", learns).treat(observed, untreated) for learns in (False, True)
    )
    assert fixed.solutions.solved.mean() < 0.95
    assert learnt.solutions.solved.all()
    assert learnt.solutions.used[50:].sum() > 0.97 * untreated.solutions.used[50:].sum()
