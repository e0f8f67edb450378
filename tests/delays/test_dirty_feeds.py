"""Faults that users of other programs have reported in real feeds. The inputs are made up."""

import pytest

from tests.support.railway import (
    CASES,
    TEN_S,
    late,
    marked,
    message,
    table,
    timed,
    trip_that_is,
    update,
    vehicle,
)

LOOP = CASES / "loop-last-stop/01-gtfs"


def test_a_loops_two_calls_at_one_stop_keep_their_own_delays(railway):
    """OneBusAway/maglev#1415"""
    railway.load(over=LOOP)
    first = {"stop_id": "A", "stop_sequence": 1, "departure": {"delay": 60}}
    railway.hear(30, update(first, late("A", 600, stop_sequence=6)))
    assert railway.delays() == dict.fromkeys("BCDE", 60) | {"A": 600}


@pytest.mark.parametrize(
    ("now_s", "stops", "delays"),
    [
        (-60, [timed("A", None, 60), timed("B", 360)], dict.fromkeys("BCDEA", 60)),
        (1300, [timed("A", 1620)], {"A": 120}),
    ],
)
def test_a_loop_with_no_sequences(railway, now_s, stops, delays):
    """OneBusAway/onebusaway-application-modules#163"""
    railway.load(over=LOOP)
    assert railway.hear(now_s, update(*stops)).delays() == delays


def test_sequences_with_gaps(railway):
    """OneBusAway/onebusaway-application-modules#50"""
    header, *rows = table("stop_times").split()
    railway.load(stop_times="\n".join([header, *(f"{row}0" for row in rows)]))
    railway.hear(400, update({"stop_sequence": 30, "arrival": {"delay": 90}}))
    assert railway.delays() == dict.fromkeys("CDEF", 90)


@pytest.mark.parametrize("listed", [slice(None), slice(3)], ids=["to the end", "the next few"])
def test_passing_points_that_shift_the_sequences(railway, listed):
    """opentripplanner/OpenTripPlanner#4702"""
    railway.load()
    way = {"B": 360, "junction": 400, "bridge": 500, "C": 660, "D": 960, "E": 1260, "F": 1560}
    stops = [timed(id, s, stop_sequence=n) for n, (id, s) in enumerate(way.items(), 2)]
    assert railway.hear(100, update(*stops[listed])).delays() == dict.fromkeys("BCDEF", 60)
    assert railway.items("feeds/live")[0]["passed_over"] == {"unknown_stop": 2}


@pytest.mark.parametrize(
    "stop",
    [late("D", 60, departure={"delay": -3600}), timed("D", 960, 900 - 3600)],
    ids=["delay", "time"],
)
def test_a_departure_an_hour_before_its_arrival(railway, stop):
    """mfdz/GTFS-Issues#269"""
    railway.load()
    railway.hear(100, update(late("B", 60), stop))
    assert (railway.delays(), railway.actual_times()) == (dict.fromkeys("BCDEF", 60), {})


def test_a_stop_ahead_that_is_said_to_be_past(railway):
    """The same report. It is not an actual time, and the train has not got there."""
    railway.load()
    railway.hear(100, update(timed("B", 360), timed("D", -2700, -2700), timed("E", 1260)))
    assert (railway.delays(), railway.actual_times()) == (dict.fromkeys("BCDEF", 60), {})


def test_a_whole_trip_that_is_said_to_be_far_ahead_of_time(railway):
    """The same report. Its stops are not all drawn together at the time when it should start."""
    railway.load()
    railway.hear(-3000, update(*(late(id, -3133, departure={"delay": -3133}) for id in "ABCDEF")))
    assert railway.delays() == dict.fromkeys("BCDEF", -3133)


def test_a_skipped_stop_with_times(railway):
    """mfdz/GTFS-Issues#282"""
    railway.load()
    railway.hear(700, update(timed("C", 600, 600, schedule_relationship="SKIPPED"), late("D", 60)))
    assert (railway.delays(), railway.actual_times()) == (dict.fromkeys("DEF", 60), {})


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("platform", ["C2", "unheard-of"])
def test_a_platform_change_told_as_a_skip_and_a_call_with_one_sequence(railway, platform, order):
    """The same report."""
    railway.load(over=CASES / "platform-change/01-gtfs")
    pair = [marked("C1", "SKIPPED", stop_sequence=3), late(platform, 120, stop_sequence=3)]
    railway.hear(400, update(*pair[::order]))
    assert railway.delays() == dict.fromkeys(["C1", "D1", "E1", "F1"], 120)


def test_a_stop_that_is_listed_twice(railway):
    """CUTR-at-USF/gtfs-realtime-validator#197"""
    railway.load()
    stops = [timed("C", 700, stop_sequence=3), timed("C", 665, stop_sequence=3)]
    assert railway.hear(400, update(*stops)).delays() == dict.fromkeys("CDEF", 100)
    assert list(railway.published_updates()) == ["T1"]


def test_zeros_for_what_is_not_known(railway):
    """vingerha/gtfs2#90: every sequence is 0, and so are the delay and time of a missing event."""
    railway.load()
    nothing = {"stop_sequence": 0, "arrival": {"delay": 0, "time": 0}}
    stops = [timed(id, None, 300 * n + 1500, **nothing) for n, id in enumerate("BCD", 1)]
    assert railway.hear(1700, update(*stops)).delays() == dict.fromkeys("BCDEF", 1500)


def test_a_delay_of_zero_beside_a_late_time(railway):
    """vingerha/gtfs2#112"""
    railway.load()
    stop = {"stop_id": "C", "arrival": {"delay": 0, "time": TEN_S + 645}}
    assert railway.hear(400, update(stop)).delays() == dict.fromkeys("CDEF", 45)


def test_an_early_train_past_a_skipped_stop(railway):
    """opentripplanner/OpenTripPlanner#5286"""
    railway.load()
    railway.hear(200, update(late("B", -60), marked("C", "SKIPPED"), late("D", -400)))
    assert railway.delays() == {"B": -60} | dict.fromkeys("DEF", -400)
    assert list(railway.published_updates()) == ["T1"]


def test_a_trip_that_is_cancelled_by_skipping_every_stop(railway):
    """google/transit#504"""
    railway.load()
    railway.hear(60, update(*(marked(id, "SKIPPED") for id in "ABCDEF")))
    assert (railway.absent(), railway.unknown()) == ({"T1": "cancelled"}, {})
    assert railway.hear(90, update(late("B", 0))).delays() == dict.fromkeys("BCDEF", 0)


def test_a_trip_id_that_has_changed_since_the_timetable(railway):
    """motis-project/nigiri#251"""
    railway.load()
    trip = {"route_id": "R", "start_time": "10:00:00", "start_date": "20260615"}
    railway.hear(400, update(late("C", 90), trip_id="new-id", trip=trip))
    assert (list(railway.trips()), railway.delays()) == (["T1"], dict.fromkeys("CDEF", 90))


@pytest.mark.parametrize("id", ["gt:rail:T1", "SPRING-Weekday-00_T1"])
def test_a_trip_id_without_the_timetables_prefix(railway, id):
    """iRail/iRail#593, and New York's subway. The train is not shown as an extra one, on time."""
    railway.load(**{name: table(name).replace("T1", id) for name in ("trips", "stop_times")})
    railway.hear(400, update(timed("C", 1000), timed("D", 1300), trip={"route_id": "R"}))
    assert (list(railway.trips()), railway.delays(id)) == ([id], dict.fromkeys("CDEF", 400))


def test_an_added_trip_with_the_id_of_the_one_that_it_repeats(railway):
    """google/transit#216"""
    railway.load()
    copy = trip_that_is("ADDED", late("B", 0), trip={"start_time": "10:30:00"})
    railway.hear(400, update(late("C", 60)), copy)
    delays = {id: trip["last"]["delay_s"] for id, trip in railway.trips().items()}
    assert delays == {"T1": 60, "T1@10:30:00": 0}
    assert len(railway.published_updates()) == 2


def test_answers_that_go_back_in_time(railway):
    """CUTR-at-USF/gtfs-realtime-validator#86: servers behind a balancer, one of them behind."""
    railway.load()
    railway.hear(-100, trip_that_is("CANCELED"))
    railway.hear(-70, update(late("B", 120)))
    railway.send(message(TEN_S - 90, trip_that_is("CANCELED")).SerializeToString(), TEN_S - 40)
    stale = vehicle(10.0, trip={"trip_id": "T1", "schedule_relationship": "CANCELED"})
    railway.send(message(TEN_S - 90, stale).SerializeToString(), TEN_S - 30)
    assert (railway.delays(), railway.absent()) == (dict.fromkeys("BCDEF", 120), {})


def test_times_in_milliseconds(railway):
    """The validator's rule E001."""
    railway.load()
    stop = {"stop_id": "C", "arrival": {"time": (TEN_S + 660) * 1000}}
    railway.send(message((TEN_S + 400) * 1000, update(stop)).SerializeToString(), TEN_S + 400)
    assert railway.delays() == dict.fromkeys("CDEF", 60)


def test_one_time_in_milliseconds_beside_an_empty_arrival(railway):
    """SoundTransit/soundtransit-rds#48"""
    railway.load()
    stop = {"stop_id": "B", "arrival": {}, "departure": {"time": (TEN_S + 471) * 1000}}
    railway.hear(454, update(stop, delay=171))
    assert railway.delays() == dict.fromkeys("BCDEF", 171)


def test_a_layover_that_the_timetable_gives_as_two_calls(railway):
    """CUTR-at-USF/gtfs-realtime-validator#117"""
    railway.load(stop_times=table("stop_times").replace(",C,", ",B,"))
    railway.hear(100, update(timed("B", 500), timed("B", 630), timed("D", 930)))
    delays = [(stop["stop_id"], stop["delay_s"]) for stop in railway.items("forecasts")]
    assert delays[:3] == [("B", 200), ("B", 30), ("D", 30)]
