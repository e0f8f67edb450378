import pytest

from detectors.delays.lines import stop_order
from detectors.delays.outlook import Moment, is_missing
from detectors.delays.runs import Call, Prediction
from tests.support.running import NO_FORM, NOON_S, outlooks, run


def delays(outlook):
    return [stop.delay_s for stop in outlook.ahead]


def test_with_no_history_the_delay_is_carried_forward_in_a_widening_range():
    (trip,) = outlooks(NOON_S + 500, run("1", NOON_S, 100, 200)).values()
    assert (trip.basis, trip.last_stop, delays(trip)) == ("carried_forward", "B", [200] * 4)
    widths_s = [stop.high_s - stop.low_s for stop in trip.ahead]
    assert 0 < widths_s[0] < widths_s[-1]


def test_a_slow_stretch_is_expected_to_be_slow_for_the_next_train():
    earlier = run("1", NOON_S - 3600, 0, 0, 0, 120, 120, 120)
    trip = outlooks(NOON_S + 10, earlier, run("2", NOON_S, 0))["2"]
    assert (trip.basis, delays(trip)) == ("recent_running", [0, 0, 120, 120, 120])


def test_a_late_train_makes_up_a_long_booked_stop():
    earlier, late = run("1", NOON_S - 3600, *[300] * 6), run("2", NOON_S, 200)
    for one in (earlier, late):
        one.calls[2].scheduled_arrival_s -= 120
    earlier.calls[2].actual_arrival_s -= 120
    earlier.calls[2].actual_departure_s = earlier.calls[2].actual_arrival_s + 60
    earlier.calls[3].actual_arrival_s -= 120
    assert delays(outlooks(NOON_S + 210, earlier, late)["2"])[:3] == [200, 200, 80]


def test_a_train_that_stands_or_falls_silent_grows_later_and_is_at_last_let_go():
    standing = run("1", NOON_S, 0, 0)
    standing.calls[1].actual_departure_s = None
    assert delays(outlooks(NOON_S + 300 + 400, standing)["1"]) == [400] * 4
    assert delays(outlooks(NOON_S + 240 + 400, run("1", NOON_S, 0))["1"]) == [400] * 5
    assert outlooks(NOON_S + 3 * 3600, standing) == {}


def test_a_delay_spreads_to_the_trains_behind():
    stuck = run("1", NOON_S, 0, 0, 0)
    stuck.calls[2].actual_departure_s = None
    followers = run("2", NOON_S + 400, 0, 0), run("3", NOON_S + 800, 0, 0)
    found = outlooks(NOON_S + 1400, stuck, *followers)
    assert (found["2"].behind, found["3"].behind) == ("1", "2")
    # It arrives 90 s after the first has left, which is now at the earliest.
    assert found["2"].ahead[0].scheduled_s + delays(found["2"])[0] == NOON_S + 1400 + 90


def test_a_delay_spreads_to_the_vehicles_next_trip():
    back = run("2", NOON_S + 1440 + 300, stops="FEDCBA", block_id="unit")
    for late_s, expected_s in ((100, 0), (600, 480)):
        found = outlooks(NOON_S + late_s, run("1", NOON_S, late_s, block_id="unit"), back)
        assert (found["2"].basis, delays(found["2"])[0]) == ("previous_trip", expected_s)


def test_holding_a_train_holds_up_only_those_close_behind():
    runs = [run("1", NOON_S, 0, 0, 0), run("2", NOON_S + 300, 0, 0), run("3", NOON_S + 600, 0)]
    added = Moment(runs, NO_FORM, NOON_S + 610).what_if(runs[0].key, 240)
    assert {key[1]: max(stops.values()) for key, stops in added.items()} == {"1": 240, "2": 90}


def test_cancelled_trips_skipped_stops_and_loops():
    loop = run("1", NOON_S, 60, stops="ABCAB")
    loop.calls[2].skipped = True
    found = outlooks(NOON_S + 70, loop, run("2", NOON_S, 0, cancelled=True))
    assert list(found) == ["1"]
    assert [(s.stop_sequence, s.stop_id) for s in found["1"].ahead] == [
        (2, "B"),
        (4, "A"),
        (5, "B"),
    ]


def test_another_systems_prediction_is_shown_as_an_estimate_while_it_is_fresh():
    said = run("1", NOON_S, prediction=Prediction(NOON_S + 700, 4, 90))
    trip = outlooks(NOON_S + 710, said)["1"]
    assert (trip.basis, trip.ahead[0].stop_id, delays(trip)) == ("estimate", "D", [90] * 3)
    assert outlooks(NOON_S + 1400, said) == {}


def test_a_train_seen_well_past_its_last_actual_time_is_not_taken_to_be_stuck_there():
    seen = run("1", NOON_S, 0, prediction=Prediction(NOON_S + 700, 4, 30))
    assert delays(outlooks(NOON_S + 710, seen)["1"]) == [30] * 3
    assert outlooks(NOON_S + 1400, seen) == {}


@pytest.mark.parametrize(
    ("after_s", "seen_s", "missing"), [(300, None, False), (700, None, True), (700, 1, False)]
)
def test_a_train_that_never_shows_up_is_missing(after_s, seen_s, missing):
    assert is_missing(run("1", NOON_S, seen_s=seen_s), NOON_S + after_s) == missing


def test_statements_about_a_call_end_the_same_in_any_order():
    said = [
        (Call(1, "A", actual_arrival_s=10), 10),
        (Call(1, "A", actual_arrival_s=12), 30),
        (Call(1, "A", actual_departure_s=20), 20),
    ]
    for order in (said, said[::-1]):
        one = run("1", NOON_S)
        for news, time_s in order:
            one.state(news, time_s)
        assert (one.calls[0].actual_arrival_s, one.calls[0].actual_departure_s) == (12, 20)


def test_stops_are_ordered_from_trips_that_each_miss_some():
    assert stop_order(["ACEF", "BCD", "ZA"]) == list("ZABCDEF")
