import numpy as np
import pytest

from detectors.delays.progress import Path, see_at_call, see_on_path
from detectors.delays.runs import Call
from tests.support.running import NOON_S, run

DEGREE_M = 111_195


def place(north_m, east_m=0):
    return north_m / DEGREE_M, east_m / DEGREE_M


LINE = Path.of(np.array([place(m) for m in (0, 2000, 4000)]), None)


def followed(*sightings, one=None):
    one = one or run("1", NOON_S, stops="ABC")
    for after_s, north_m in sightings:
        see_on_path(one, LINE, NOON_S + after_s, *place(north_m))
    times = [(call.actual_arrival_s, call.actual_departure_s) for call in one.calls]
    return [time_s and time_s - NOON_S for pair in times for time_s in pair]


STEADY = [(0, 0), (20, 150), (110, 1850), (130, 2000), (200, 2000), (220, 2150)]


def test_times_are_read_off_where_it_enters_and_leaves_each_stop():
    assert followed(*STEADY) == [None, 10, 120, 210, None, None]


def test_a_jump_a_late_fix_and_one_off_the_line_change_nothing():
    dirty = [*STEADY[:2], (21, 4000), (5, 1000), (50, 9000), *STEADY[2:]]
    assert followed(*dirty) == followed(*STEADY)


def test_nothing_is_invented_across_a_long_gap_but_the_delay_is_estimated():
    one = run("1", NOON_S, stops="ABC")
    assert followed((0, 0), (600, 3000), one=one) == [None] * 6
    assert (one.prediction.sequence, one.prediction.delay_s) == (3, pytest.approx(180, abs=1))


def test_a_stated_time_outranks_one_that_is_worked_out():
    one = run("1", NOON_S, stops="ABC")
    one.state(Call(1, "A", actual_departure_s=NOON_S + 3), NOON_S + 3)
    assert followed(*STEADY, one=one)[1] == 3


def test_a_loop_meets_its_first_stop_again_at_the_end():
    corners = [place(0), place(1000), place(1000, 1000), place(0, 1000), place(0)]
    path = Path.of(np.array([corners[0], corners[2], corners[0]]), np.array(corners))
    assert path.stops_m == pytest.approx([0, 2000, 4000], abs=2)


def test_a_feed_of_stops_gives_the_middle_of_the_interval_in_which_it_changed():
    one = run("1", NOON_S, stops="ABC")
    for after_s, index, has_left in [(0, 0, True), (30, 0, True), (60, 1, False), (90, 1, True)]:
        see_at_call(one, NOON_S + after_s, index, has_left)
    assert one.calls[0].actual_departure_s is None
    assert (one.calls[1].actual_arrival_s, one.calls[1].actual_departure_s) == (
        NOON_S + 45,
        NOON_S + 75,
    )
