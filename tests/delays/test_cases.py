"""The made-up feeds of `tests/cases/feeds`. A case's inputs are taken in order of name."""

from datetime import date

import pytest
from google.transit.gtfs_realtime_pb2 import TripDescriptor

from railweb.network.timetable import current_plan
from tests.support.railway import CASES, TEN_S
from tests.support.validity import faults_of

LATE = [("late", "T1")]


@pytest.mark.parametrize(
    ("case", "delays", "attention"),
    [
        ("on-time-called-late", {"F": 0}, []),
        ("old-stop-delay", {"F": 60}, []),
        ("trip-delay-only", {"E": 60, "F": 60}, []),
        ("departure-hold-dropped", dict.fromkeys("CDEF", 1200), LATE),
        ("later-delay-dropped", {"B": 0, "C": 0} | dict.fromkeys("DEF", 1200), LATE),
        ("origin-late-departure", dict.fromkeys("BCDEF", 900), LATE),
        ("platform-change", dict.fromkeys(["C1", "D1", "E1", "F1"], 480), LATE),
        ("no-trip-id", dict.fromkeys("CDEF", 480), LATE),
        ("no-data-only", {}, []),
        ("duplicated-trip", dict.fromkeys("DEF", 0), []),
        ("stop-only-vehicle", dict.fromkeys("DEF", 480), LATE),
        ("loop-last-stop", {"A": 120}, []),
        ("calendar-start-date", dict.fromkeys("CDEF", 360), LATE),
        ("dropped-stops-no-actuals", dict.fromkeys("EF", 120), []),
        ("next-timetable", dict.fromkeys("CDEF", 480), LATE),
        ("two-agencies", dict.fromkeys("EF", 480), LATE),
        ("waiting-at-origin", dict.fromkeys("BCDEF", 0), []),
        ("bus-in-feed", {}, []),
    ],
)
def test_the_delays_ahead_and_what_asks_for_attention(railway, case, delays, attention):
    railway.play(case)
    assert (railway.delays(), railway.attention()) == (delays, attention)
    assert railway.items("trips/absent") == []
    assert faults_of(railway.published("trip-updates")) == []


@pytest.mark.parametrize(
    ("case", "last_stop", "delay_s"),
    [
        ("on-time-called-late", "E", 0),
        ("departure-hold-dropped", "B", 1200),
        ("origin-late-departure", None, 900),
        ("stop-only-vehicle", "C", 480),
        ("waiting-at-origin", None, 0),
    ],
)
def test_where_the_train_is(railway, case, last_stop, delay_s):
    trip = railway.play(case).trips()["T1"]
    assert (trip["last_stop"], trip["delay_s"]) == (last_stop, delay_s)


def test_a_platform_change_is_shown_and_published(railway):
    assert railway.play("platform-change").trips()["T1"]["next"]["assigned_stop_id"] == "C2"
    stop = railway.published("trip-updates").entity[0].trip_update.stop_time_update[0]
    assert (stop.stop_id, stop.stop_time_properties.assigned_stop_id) == ("", "C2")


def test_a_trip_with_no_data_is_heard_of_and_its_delay_unknown(railway):
    assert railway.play("no-data-only").unknown() == {"T1": "no_data"}


def test_a_duplicated_trip_is_one_more(railway):
    assert railway.play("duplicated-trip").delays("T1-extra") == dict.fromkeys("BCDEF", 0)
    copy = railway.published("trip-updates").entity[1].trip_update
    assert (copy.trip.trip_id, copy.trip_properties.start_time) == ("T1", "10:30:00")


def test_trains_by_headway_are_told_apart_by_their_starts(railway):
    trips = railway.play("headway-trips").trips()
    assert {id: trip["next"]["stop_id"] for id, trip in trips.items()} == {
        "T1@10:01:30": "E",
        "T1@10:11:10": "C",
    }
    assert (railway.attention(), railway.items("trips/absent"), railway.unknown()) == ([], [], {})
    assert faults_of(railway.published("trip-updates")) == []


def test_a_cancellation_lasts_until_a_train_runs_the_trip(railway):
    railway.play("cancel-withdrawn", steps=1)
    assert [trip["cancelled"] for trip in railway.items("trips/absent")] == [True]
    railway.play("cancel-withdrawn")
    assert (railway.items("trips/absent"), list(railway.delays())) == ([], list("DEF"))


def test_a_run_after_midnight_is_the_day_befores(railway):
    assert railway.play("calendar-start-date").trips()["T1"]["service_date"] == "2026-06-15"


def test_stops_that_leave_the_feed_get_times_that_are_marked_as_inferred(railway):
    times = railway.play("dropped-stops-no-actuals").actual_times()
    assert times == {"A": (None, 120), "B": (420, 420), "C": (720, 720), "D": (1020, 1020)}
    (run,) = railway.viewer.get("lines/diagram?line_id=R")["runs"]
    assert [call["inferred"][1] for call in run["calls"]] == [True] * 4 + [False] * 2


def test_a_frozen_feeds_predictions_never_become_actual_times(railway):
    assert railway.play("frozen-feed").actual_times() == {}


def test_a_bus_stays_out(railway):
    railway.play("bus-in-feed")
    assert (railway.items("trains"), railway.trips()) == ([], {})
    assert railway.items("feeds/live")[0]["passed_over"] == {"left_out": 2}


def test_a_healthy_feeds_trains_are_not_stale_between_its_answers(railway):
    railway.play("healthy-feed-stale").at(railway.now_s + 30)
    assert [train["stale"] for train in railway.items("trains")] == [False, False]
    assert railway.attention() == []


def test_each_timetable_serves_its_own_dates(railway):
    railway.play("next-timetable")
    days_s = [TEN_S + days * 86_400 for days in (15, 16)]
    due = [[run.trip_id for run in current_plan().between(s, s + 60)] for s in days_s]
    assert due == [["T1"], ["N1"]]


def test_two_agencies_keep_their_stops_and_trips(railway):
    network = railway.play("two-agencies").viewer.get("network")
    assert sorted(stop["name"] for stop in network["stops"]) == [*"ABCDEF", "Market", "Park", "Zoo"]
    lines = {line["agency"]: len(line["stations"]) for line in railway.items("schematics")}
    assert lines == {"Valley Rail": 6, "Town Tram": 3}
    assert len(current_plan().between(TEN_S, TEN_S + 60)) == 2


def test_what_is_published_is_valid_and_whole(railway):
    feed = railway.play("published-feed").published("trip-updates")
    assert faults_of(feed) == faults_of(railway.published("vehicle-positions")) == []
    updates = {entity.trip_update.trip.trip_id: entity.trip_update for entity in feed.entity}
    assert {id: update.trip.schedule_relationship for id, update in updates.items()} == {
        "T1": TripDescriptor.SCHEDULED,
        "T2": TripDescriptor.CANCELED,
        "X9": TripDescriptor.ADDED,
    }
    stops = {stop.stop_id: stop for stop in updates["T1"].stop_time_update}
    assert (list(stops), updates["T1"].vehicle.id) == (list("CDEF"), "car1")
    assert (stops["D"].schedule_relationship, stops["C"].departure.time) == (1, TEN_S + 600)
    assert [s.arrival.time - TEN_S for s in updates["X9"].stop_time_update] == [900, 1200]


@pytest.mark.parametrize(
    "case", ["added-trip-shrinks-line", "platforms-drawn-twice", "no-direction"]
)
def test_each_station_is_drawn_once(railway, case):
    assert railway.play(case).drawn() == (["ABCDEF"], "AB BC CD DE EF")
    for stops in (
        railway.items("routes")[0]["stops"],
        railway.viewer.get("lines/diagram?line_id=R&heading=1")["stops"],
    ):
        assert [stop["name"] for stop in stops] == list("ABCDEF")


def test_a_branch_is_a_fork(railway):
    assert railway.play("branch").drawn() == (["ABCD", "EF"], "AB BC BE CD EF")


def test_a_loop_is_closed(railway):
    assert railway.play("loop-last-stop").drawn() == (["ABCD", "E"], "AB AE BC CD DE")
    stops = railway.viewer.get("lines/diagram?line_id=R")["stops"]
    assert [stop["name"] for stop in stops] == list("ABCDEA")


def test_a_space_after_a_quote_refuses_nothing(railway):
    said = railway.railweb("import", "gtfs", CASES / "space-after-quote/feed.zip").stdout
    assert "1 trips and 6 stops.\nTimetable: Valley Rail, from 2026-01-01" in said


def test_a_trip_that_is_too_long_is_left_out_and_named(railway, caplog):
    said = railway.railweb("import", "gtfs", CASES / "long-trip/feed.zip").stdout
    assert "Imported 1 trips" in said
    assert "Trips left out: 1" in said
    assert "'SLEEPER' runs past the limit of 72 h" in caplog.text


def test_a_stop_with_no_time_gets_one_by_its_distance(railway):
    railway.railweb("import", "gtfs", CASES / "untimed-stops/feed.zip")
    assert current_plan().run_on("T1", date(2026, 6, 15)).calls[1].due_s == TEN_S + 120
