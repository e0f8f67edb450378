"""The filter on raw observations. All runs are simulated; tests/real/ has recordings."""

import numpy as np
import pytest

from detectors.gnss.observations import LIGHT_MPS
from detectors.track.tracker import Tracker
from tests.support.runs import HEIGHT_M, Run, bounds_m, junction, metres, seen, single_line

CANYON_DEG = np.where(np.arange(120) > 20, 65.0, 0)


def follow(run, observed, network=None, tracker=None):
    tracker, network = tracker or Tracker(), network or single_line(HEIGHT_M)
    return [
        tracker.sighting(network, *pair) for pair in zip(run.time_s, seen(observed), strict=True)
    ]


def assert_follows(run, positions, mean_m):
    assert run.errors_m(positions).mean() < mean_m
    assert np.all(run.errors_m(positions) <= bounds_m(positions))


@pytest.mark.parametrize("height_m", [HEIGHT_M, HEIGHT_M - 47, None], ids=["true", "sea", "none"])
def test_it_sees_through_reflections_whatever_heights_the_map_has(height_m):
    run, tracker = Run.usual(), Tracker()
    run.north_m += 1.5
    observed = run.observed(CANYON_DEG)
    free = [sighting.fix for sighting in seen(observed)[21:]]
    assert (
        np.linalg.norm(
            [metres(f) for f in free] - np.c_[run.east_m, run.north_m][21:], axis=1
        ).mean()
        > 8
    )
    assert_follows(run, follow(run, observed, single_line(height_m), tracker), 1.5)
    strengths = dict(zip(observed.satellites, observed.cn0_dbhz[-1], strict=True))
    assert {s.id for s in tracker.trust.satellites if not s.trusted} == {
        s.id for s in tracker.trust.satellites if strengths[s.id] < 40
    }


@pytest.mark.parametrize(("satellites", "from_s"), [(3, 0), (2, 30)])
def test_it_works_with_fewer_than_four_satellites(satellites, from_s):
    run = Run.usual()
    observed = run.observed()
    gps = [n for n in np.argsort(-observed.cn0_dbhz.mean(0)) if observed.satellites[n][0] == "G"]
    observed.pseudorange_m[from_s:, np.setdiff1d(range(48), gps[:satellites])] = np.nan
    assert seen(observed)[-1].fix is None
    assert_follows(run, follow(run, observed), 4)


@pytest.mark.parametrize("jump_m", [LIGHT_MPS / 1000, -LIGHT_MPS / 1000, 40, -40])
def test_it_survives_a_jump_of_the_receivers_clock(jump_m):
    run = Run.usual()
    observed = run.observed(CANYON_DEG)
    observed.pseudorange_m[60:] += jump_m
    positions = follow(run, observed)
    assert_follows(run, positions, 1.5)
    assert run.errors_m(positions).max() < 6


def test_a_system_whose_clock_is_far_from_the_others_is_still_used():
    run, tracker = Run.usual(40), Tracker()
    observed = run.observed()
    observed.pseudorange_m[:, [name[0] == "E" for name in observed.satellites]] -= 2000
    assert_follows(run, follow(run, observed, tracker=tracker), 1.5)
    assert all(satellite.trusted for satellite in tracker.trust.satellites)


def test_it_does_without_doppler_and_strengths():
    run = Run.usual()
    observed = run.observed()
    observed.doppler_hz[:] = observed.cn0_dbhz[:] = np.nan
    assert_follows(run, follow(run, observed), 1.5)


def test_a_satellite_that_is_kilometres_wrong_is_distrusted():
    run, tracker = Run.usual(40), Tracker()
    observed = run.observed()
    faulty = observed.cn0_dbhz[0].argmax()
    observed.pseudorange_m[:, faulty] += 50_000
    assert_follows(run, follow(run, observed, tracker=tracker), 1.5)
    assert [s.id for s in tracker.trust.satellites if not s.trusted] == [
        observed.satellites[faulty]
    ]


def test_it_finds_itself_on_the_right_branch_after_a_tunnel():
    run = Run.usual(150)
    run.north_m = np.interp(run.east_m, [1000, 1150], [0, 4.5])
    skyline_deg = np.where((run.east_m > 700) & (run.east_m < 1600), 90, 0)
    positions = follow(run, run.observed(skyline_deg), junction())
    assert np.all(run.errors_m(positions) <= bounds_m(positions))
    out = np.flatnonzero(skyline_deg)[-1] + 1
    assert positions[out - 1].bound_m > 300
    assert run.errors_m(positions)[out:].max() < 3
    assert positions[-1].track_id == "loop"


def test_off_the_network_it_gives_the_receivers_own_fix():
    run = Run.usual(60)
    run.north_m = np.interp(run.east_m, [500, 1000], [0, 200])
    last = follow(run, run.observed())[-1]
    assert (last.status, last.track_id) == ("off_network", None)
    assert np.linalg.norm(metres(last) - (run.east_m[-1], run.north_m[-1])) < last.bound_m < 10


def test_between_buildings_it_is_slow_to_believe_a_track_that_the_train_has_left():
    run = Run.usual()
    run.north_m = np.interp(run.east_m, [500, 900], [0, 90])
    positions = follow(run, run.observed(CANYON_DEG))
    assert np.mean([p.status == "off_network" for p in positions[40:]]) > 0.7
    assert np.all(run.errors_m(positions) <= bounds_m(positions))
