"""The filter on a receiver's own fixes. All runs are simulated."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detectors.track.hindsight import settle_route
from detectors.track.landmarks import Landmark
from detectors.track.network import Network
from detectors.track.tracker import Tracker
from railweb.core.packing import pack, unpack
from tests.support.runs import (
    START_S,
    Run,
    bounds_m,
    degrees,
    double_line,
    junction,
    metres,
    single_line,
    track,
)


def follow(network, fixes, tracker=None):
    tracker = tracker or Tracker()
    return [tracker.fix(network, *fix) for fix in fixes]


def route(positions):
    return [name for name, _ in itertools.groupby(p.track_id for p in positions)]


def into_the_loop(seconds=120):
    run = Run.usual(seconds)
    run.north_m = np.interp(run.east_m, [1000, 1150], [0, 4.5])
    return run


@pytest.mark.parametrize("sigma_m", [0.05, 2, 8])
def test_the_bound_suits_the_receiver(sigma_m):
    run = Run.usual(300)
    positions = follow(single_line(), run.fixes(sigma_m))
    assert np.mean(run.errors_m(positions) <= bounds_m(positions)) >= 0.99
    assert run.errors_m(positions).mean() < 0.3 + 0.8 * sigma_m
    assert np.median(bounds_m(positions)) < 7 + 4 * sigma_m
    assert positions[-1].direction == 1


@pytest.mark.parametrize(
    ("run", "end", "direction"), [(Run.usual(), "main", 1), (into_the_loop(), "loop", -1)]
)
def test_it_takes_the_way_that_the_train_took_at_a_switch(run, end, direction):
    network = junction()
    positions = follow(network, run.fixes())
    assert (positions[-1].track_id, positions[-1].direction) == (end, direction)
    assert positions[-1].status == "on_track"
    assert "ambiguous" in {p.status for p in positions if 1000 < metres(p)[0] < 1060}
    assert route(settle_route(positions, network)) == ["approach", end]


def test_a_branch_may_leave_in_the_middle_of_a_track():
    network = Network(
        [track("main", (0, 0), (6000, 0)), track("loop", (1000, 0), (1150, 4.5), (6000, 4.5))]
    )
    assert route(settle_route(follow(network, into_the_loop().fixes()), network)) == [
        "main",
        "loop",
    ]
    assert route(settle_route(follow(network, Run.usual().fixes()), network)) == ["main"]


def test_fixes_that_drift_towards_a_track_it_cannot_reach_do_not_move_it_there():
    run = Run.usual(200)
    run.north_m = np.interp(run.east_m, [1600, 2800], [0, 3])
    assert route(follow(junction(), run.fixes(0.3))[70:]) == ["main"]


def test_midway_between_parallel_tracks_it_says_that_it_cannot_tell():
    run = Run.usual()
    run.north_m += 2
    last = follow(double_line(), run.fixes(0.3))[-1]
    assert last.status == "ambiguous"
    assert {c.track_id for c in last.candidates if c.probability > 0.2} == {"north", "south"}


def test_a_wild_fix_widens_the_bound_and_moves_nothing():
    run = Run.usual()
    fixes = run.fixes()
    fixes[60][1:] = degrees(run.east_m[60] + 700, 0)
    positions = follow(single_line(), fixes)
    assert run.errors_m(positions)[58:64].max() < 4
    assert positions[60].status == "coasting"
    assert positions[60].bound_m > 690


def test_it_says_off_the_network_and_finds_the_train_again():
    run = Run.usual()
    run.north_m[40:80] = 300
    positions = follow(single_line(), run.fixes())
    assert {(p.status, p.track_id) for p in positions[46:80]} == {("off_network", None)}
    assert metres(positions[70])[1] == pytest.approx(300, abs=5)
    assert run.errors_m(positions)[83:].max() < 5


def test_a_train_that_runs_off_the_edge_of_the_map_is_off_the_network():
    positions = follow(Network([track("main", (0, 0), (1000, 0))]), Run.usual().fixes())
    assert route(positions) == ["main", None]
    assert route(settle_route(positions, single_line())) == ["main", None]


def test_it_follows_a_train_that_reverses():
    run = Run.at(np.interp(range(150), [0, 30, 55, 75, 100], [15, 15, 0, 0, -15]), from_m=1500)
    tracker, network, positions = Tracker(), single_line(), []
    for fix, speed_mps in zip(run.fixes(), run.speed_mps, strict=True):
        tracker.odometer(network, fix[0], abs(speed_mps))
        positions.append(tracker.fix(network, *fix))
    assert (positions[30].direction, positions[-1].direction) == (1, -1)
    assert run.errors_m(positions).max() < 8
    assert positions[-1].speed_mps == pytest.approx(15, abs=0.3)


def through_a_tunnel(network, run, with_odometer, tunnel=range(90, 140)):
    tracker, positions = Tracker(), []
    for n, fix in enumerate(run.fixes()):
        if with_odometer:
            tracker.odometer(network, fix[0], 1.02 * run.speed_mps[n])
        positions.append(
            tracker.coast(network, fix[0]) if n in tunnel else tracker.fix(network, *fix)
        )
    return positions


@pytest.mark.parametrize(("with_odometer", "widest_m"), [(False, 1200), (True, 30)])
def test_in_a_tunnel_the_bound_grows_and_holds_a_train_that_brakes(with_odometer, widest_m):
    run = Run.at(np.interp(range(170), [0, 92, 120, 125, 150], [22, 22, 2, 2, 15]))
    positions = through_a_tunnel(single_line(), run, with_odometer)
    inside_m = bounds_m(positions[90:140])
    assert {p.status for p in positions[90:140]} == {"coasting"}
    assert np.all(np.diff(inside_m) > -0.1)
    assert inside_m[0] + 2 < inside_m[-1] < widest_m
    assert np.all(run.errors_m(positions) <= bounds_m(positions))
    assert run.errors_m(positions)[143:].max() < 4


def test_after_a_tunnel_it_remembers_which_of_two_tracks_it_was_on():
    run = Run.usual(160)
    run.north_m[140:] = 2.6
    assert route(through_a_tunnel(junction(), run, False)[80:]) == ["main"]


def test_hindsight_bridges_fixes_that_are_far_off_and_says_how_little_it_knows():
    network, run = junction(), into_the_loop(160)
    run.north_m[30:90] = 250
    settled = settle_route(follow(network, run.fixes(0.3)), network)
    assert route(settled) == ["approach", "loop"]
    assert {p.status for p in settled[30:90]} == {"bridged"}
    assert bounds_m(settled[30:90]).min() > 240
    assert np.all(run.errors_m(settled) <= bounds_m(settled))


class TestLandmarks:
    def midway(self):
        run, tracker, network = Run.usual(60), Tracker(), double_line()
        run.north_m += 1.5
        follow(network, run.fixes(3), tracker)
        return run, tracker, network

    @pytest.mark.parametrize("age_s", [0, 2])
    def test_one_settles_the_track_and_resets_the_bound(self, age_s):
        run, tracker, network = self.midway()
        before = tracker.coast(network, tracker.time_s)
        landmark = Landmark(run.time_s[-1 - age_s], "north", run.east_m[-1 - age_s], 0.3, 1)
        assert tracker.landmark(network, landmark)
        after = tracker.coast(network, tracker.time_s)
        assert [c.track_id for c in after.candidates] == ["north"]
        assert run.errors_m([after])[0] <= after.bound_m < (1 if age_s == 0 else before.bound_m)

    @pytest.mark.parametrize(
        ("ahead_m", "direction", "name"), [(150, 1, "north"), (0, -1, "north"), (0, 1, "gone")]
    )
    def test_one_that_contradicts_the_train_changes_nothing(self, ahead_m, direction, name):
        run, tracker, network = self.midway()
        state = pack(tracker)
        landmark = Landmark(run.time_s[-1], name, run.east_m[-1] + ahead_m, 0.3, direction)
        assert not tracker.landmark(network, landmark)
        assert pack(tracker) == state

    def test_one_overrules_satellites_that_are_sure_of_the_track_beside_it(self):
        run, tracker, network = Run.usual(), Tracker(), junction()
        assert follow(network, run.fixes(), tracker)[-1].candidates[0].probability > 0.999
        assert tracker.landmark(
            network, Landmark(run.time_s[-1], "loop", 6000 - run.east_m[-1], 0.3, -1)
        )
        position = tracker.coast(network, tracker.time_s + 1)
        assert (position.track_id, position.direction) == ("loop", -1)

    def test_one_places_a_train_that_has_never_had_a_fix(self):
        tracker, network = Tracker(), single_line()
        assert tracker.landmark(network, Landmark(START_S, "main", 500, 0.3, -1))
        for second in range(11):
            tracker.odometer(network, START_S + second, 10)
        assert tracker.coast(network, START_S + 10).chainage_m == pytest.approx(400, abs=2)


def test_its_stored_state_is_small_and_carries_on_exactly():
    network, fixes, tracker = junction(), into_the_loop().fixes(), Tracker()
    for fix, unbroken in zip(fixes, follow(network, fixes), strict=True):
        tracker = unpack(pack(tracker), Tracker)
        assert tracker.fix(network, *fix) == unbroken
    assert len(pack(tracker)) < 1500


steps = st.tuples(
    st.sampled_from(["fix", "fix", "again", "estimate", "coast", "odometer", "landmark"]),
    st.sampled_from([0.001, 0.2, 1, 7, 90, 5000]),
    st.floats(-200, 6200),
    st.floats(-80, 80),
    st.none() | st.floats(0, 200),
)


@given(st.lists(steps, max_size=25))
def test_no_sequence_of_measurements_breaks_it(sequence):
    tracker, network, time_s = Tracker(), junction(), START_S
    place = degrees(500, 0)
    for kind, step_s, east_m, north_m, number in sequence:
        time_s, position = time_s + step_s, None
        if kind in ("fix", "again", "estimate"):
            place = place if kind == "again" else degrees(east_m, north_m)
            position = tracker.fix(network, time_s, *place, number, number, kind == "estimate")
        elif kind == "coast":
            position = tracker.coast(network, time_s)
        elif kind == "odometer":
            position = tracker.odometer(network, time_s, number or 0)
        else:
            tracker.landmark(network, Landmark(time_s - 1, "main", east_m % 5000, 0.3))
        if position and position.track_id:
            assert 0 <= position.chainage_m <= network.tracks[position.track_id].length_m
            assert 0 < position.bound_m < 1e7
            assert sum(c.probability for c in position.candidates) == pytest.approx(1)
