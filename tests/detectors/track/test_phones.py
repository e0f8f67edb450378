"""The filter on what phones and cheap trackers send. All runs are simulated."""

import numpy as np
import pytest

from detectors.track.network import Network
from detectors.track.tracker import Tracker
from railweb.core.packing import pack, unpack
from tests.support.runs import (
    Run,
    bounds_m,
    degrees,
    double_line,
    junction,
    metres,
    seen,
    single_line,
    track,
)


def reports(run, sigma_m=2.0, speed=True, accuracy_m=5.0):
    """Rows of time, latitude, longitude, speed and accuracy."""
    pairs = zip(run.fixes(sigma_m), run.speed_mps, strict=True)
    return [[*fix, abs(speed_mps) if speed else None, accuracy_m] for fix, speed_mps in pairs]


def follow(rows, network=None):
    """The state is put away after each, as it is live."""
    network, tracker, positions = network or single_line(), Tracker(), []
    for row in rows:
        positions.append(tracker.fix(network, *row))
        tracker = unpack(pack(tracker), Tracker)
    return positions


def repeat(rows, span):
    for n in span:
        rows[n][1:] = rows[span.start - 1][1:]


def assert_held(run, positions):
    assert np.all(run.errors_m(positions) <= bounds_m(positions))


def statuses(positions):
    return {position.status for position in positions}


STOPPING = Run.at(np.interp(range(220), [0, 20, 45, 90, 120], [20, 20, 0, 0, 22]))


@pytest.mark.parametrize("speed", [True, False])
@pytest.mark.parametrize("frozen_s", [5, 12, 22])
def test_a_phone_that_freezes_as_the_train_leaves_and_then_catches_up(frozen_s, speed):
    thaw = 90 + frozen_s
    behind_m = np.interp(range(220), [thaw, thaw + 15], [1, 0]) * (
        STOPPING.east_m[thaw] - STOPPING.east_m[90]
    )
    shown_m = np.where(np.arange(220) < thaw, STOPPING.east_m, STOPPING.east_m - behind_m)
    rows = reports(Run(shown_m, STOPPING.speed_mps, STOPPING.north_m), speed=speed)
    repeat(rows, range(47, thaw))
    positions = follow(rows)
    assert_held(STOPPING, positions)
    assert STOPPING.errors_m(positions)[thaw + 20 :].max() < 8
    assert bounds_m(positions)[thaw + 40 :].max() < 30


def test_a_phone_that_falls_back_to_the_platform_does_not_take_the_train_with_it():
    rows = reports(STOPPING)
    repeat(rows, range(47, 91))
    for n in range(108, 118):
        rows[n][1:] = rows[60][1:]
    positions = follow(rows)
    assert statuses(positions[108:118]) == {"coasting"}
    assert STOPPING.errors_m(positions)[108:].max() < 30
    assert_held(STOPPING, positions)


def test_a_receiver_that_stands_and_does_not_hold_its_fix_keeps_a_small_bound():
    assert bounds_m(follow(reports(STOPPING, 0.5, accuracy_m=1))[50:]).max() < 8


@pytest.mark.parametrize(
    ("lost", "status"), [(range(47, 90), "on_track"), (range(95, 130), "coasting")]
)
def test_wheels_settle_whether_a_repeated_fix_is_true(lost, status):
    rows, tracker, network, positions = reports(STOPPING), Tracker(), single_line(), []
    repeat(rows, lost)
    for row, speed_mps in zip(rows, STOPPING.speed_mps, strict=True):
        tracker.odometer(network, row[0], speed_mps)
        positions.append(tracker.fix(network, *row))
    assert positions[lost[-1]].status == status
    assert bounds_m(positions)[lost].max() < 35
    assert_held(STOPPING, positions)


@pytest.mark.parametrize("stated", [lambda v: 0, lambda v: 0.7 * v], ids=["zero", "too low"])
def test_wrong_speeds_do_not_leave_the_filter_behind_its_fixes(stated):
    run = Run.usual(200)
    positions = follow([[*row[:3], stated(row[3]), 5] for row in reports(run)])
    assert run.errors_m(positions).mean() < 10
    assert np.mean(run.errors_m(positions) <= bounds_m(positions)) >= 0.98


@pytest.mark.parametrize("speed", [True, False])
@pytest.mark.parametrize("every_s", [10, 30, 60])
def test_sparse_fixes_give_a_direction_and_follow_a_train_that_turns_back(every_s, speed):
    run = Run.at(np.interp(range(720), [0, 250, 290, 350, 390], [22, 22, 0, 0, -20]), from_m=1000)
    positions = follow(reports(run, 8, speed, 12)[::every_s])
    assert_held(run, positions)
    assert np.median(bounds_m(positions)) < 50
    assert (positions[240 // every_s].direction, positions[-1].direction) == (1, -1)
    assert {p.direction for p in positions[420 // every_s :]} <= {-1, None}


def test_sparse_fixes_find_the_branch_and_keep_the_sense_on_a_track_drawn_backwards():
    network = Network(
        [
            track("approach", (0, 0), (1000, 0)),
            track("main", (1000, 0), (6000, 0)),
            track("branch", (6000, 500), (1000, 0)),
        ]
    )
    run = Run.usual(280)
    run.north_m = np.interp(run.east_m, [1000, 6000], [0, 500])
    last = follow(reports(run, 5)[::20], network)[-1]
    assert (last.track_id, last.status, last.direction) == ("branch", "on_track", -1)


@pytest.mark.parametrize("north_m", [0, 10_000])
def test_one_wild_fix_among_sparse_ones_moves_nothing(north_m):
    run = Run.usual(200)
    rows = reports(run)[::10]
    rows[8][1:3] = degrees(8000, north_m)
    positions = follow(rows)
    assert [p.status for p in positions[7:10]] == ["on_track", "coasting", "on_track"]
    assert_held(run, positions)


@pytest.mark.parametrize("speed", [True, False])
@pytest.mark.parametrize("every_s", [1, 10, 30])
def test_a_tracker_that_repeats_its_last_fix_under_way_is_coasting(every_s, speed):
    run = Run.usual(330)
    rows, lost = reports(run, speed=speed)[::every_s], range(120 // every_s, 210 // every_s)
    repeat(rows, lost)
    positions = follow(rows)
    assert_held(run, positions)
    assert statuses(positions[lost.start + 1 : lost.stop]) == {"coasting"}
    assert positions[-1].status == "on_track"
    assert positions[-1].bound_m < 40


def test_a_fix_that_is_stuck_for_good_ends_on_no_track():
    rows = reports(Run.usual(600))[::10]
    repeat(rows, range(5, 60))
    positions = follow(rows)
    assert statuses(positions[5:]) == {"coasting", "off_network"}
    assert positions[-1].track_id is None


def test_a_standing_tracker_that_repeats_its_last_few_knots_stays_where_it_is():
    run = Run.at(np.interp(range(900), [0, 20, 60], [20, 20, 0]))
    rows = reports(run)[::10]
    rows[6][3] = 2.2
    repeat(rows, range(7, 90))
    positions = follow(rows)
    assert run.errors_m(positions).max() < 15
    assert positions[-1].status == "on_track"
    assert positions[-1].speed_mps == 0
    assert positions[-1].bound_m < 450


def test_a_receiver_that_sends_each_fix_five_times_is_followed_smoothly():
    run = Run.usual(60)
    positions = follow([[row[0] + n / 5, *row[1:]] for row in reports(run) for n in range(5)])
    assert statuses(positions) == {"on_track"}
    assert run.errors_m(positions)[25:-5].max() < 6


def test_a_masts_fix_places_a_train_only_when_nothing_better_does():
    run = Run.usual(200)
    rows = reports(run)
    for n in (*range(10), *range(60, 180)):
        rows[n][1:] = *degrees(round(run.east_m[n], -3), 350), None, 400
    positions = follow(rows)
    assert statuses(positions[:10] + positions[60:180]) == {"coasting"}
    assert_held(run, positions)
    assert run.errors_m(positions)[60:65].max() < 10
    assert bounds_m(positions).max() < 1600
    assert bounds_m(positions)[185:].max() < 30


@pytest.mark.parametrize("accuracy_m", [5, None])
def test_a_phone_that_is_always_off_to_one_side_does_not_choose_the_track_there(accuracy_m):
    run = Run.usual(400)
    run.north_m += 10
    assert statuses(follow(reports(run, 1, accuracy_m=accuracy_m), double_line())) == {"ambiguous"}


def test_a_good_receiver_still_tells_the_track():
    last = follow(reports(Run.usual(200), 0.5, accuracy_m=1), junction())[-1]
    assert (last.track_id, last.status) == ("main", "on_track")


def test_dead_reckoning_that_runs_on_past_a_stop_is_coasting_and_is_dropped_at_the_next_fix():
    rows = reports(STOPPING, 0.3, accuracy_m=None)
    for n in range(20, 90):
        rows[n][1:] = *degrees(STOPPING.east_m[20] + 20 * (n - 20), 0), 20, None, True
    positions = follow(rows)
    assert statuses(positions[20:90]) == {"coasting"}
    assert_held(STOPPING, positions)
    assert STOPPING.errors_m(positions)[92:].max() < 5


def test_dead_reckoning_that_follows_a_bend_has_sensors_and_keeps_a_useful_bound():
    angles = np.arange(0, 2000, 15) / 800
    east_m, north_m = 800 * np.sin(angles), 800 * (1 - np.cos(angles))
    network = Network([track("bend", *zip(east_m, north_m, strict=True))])
    run = Run(east_m, np.full(len(angles), 15.0), north_m)
    rows = [[*row, n >= 20] for n, row in enumerate(reports(run, 0.1, accuracy_m=None))]
    last = follow(rows[:120], network)[-1]
    assert last.status == "on_track"
    assert np.hypot(*(metres(last) - (east_m[119], north_m[119]))) < 5 < last.bound_m < 200


def test_fixes_whose_stamps_slip_by_a_second_stay_within_the_bound():
    run = Run.at(np.full(260, 30.0))
    rows = reports(run, 1)
    for n in range(60, 130):
        rows[n][1:] = rows[n + 1][1:]
    rows[130][1:3] = degrees(run.east_m[130] + 1, 0)
    positions = follow(rows)
    assert_held(run, positions)
    assert bounds_m(positions)[170:].max() < 30


def test_dead_reckoning_after_raw_observations_is_dated_from_them():
    run, tracker, network = Run.usual(30), Tracker(), single_line()
    for time_s, sighting in zip(run.time_s[:25], seen(run.observed()), strict=False):
        tracker.sighting(network, time_s, sighting)
    positions = [tracker.fix(network, *row, estimated=True) for row in run.fixes()[25:]]
    assert statuses(positions) == {"coasting"}
    assert_held(run, positions)
    assert positions[-1].bound_m < 40


def test_dead_reckoning_that_runs_off_the_end_of_the_track_does_not_narrow_the_bound():
    first = reports(Run.usual())[0]
    last = follow([first, [first[0] + 90, *degrees(-160, 0), 1, 1, True]])[-1]
    assert (last.status, last.bound_m > 2000) == ("coasting", True)
