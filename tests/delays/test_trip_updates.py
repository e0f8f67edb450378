"""Each kind of trip and stop update that GTFS Realtime has."""

import pytest
from google.transit.gtfs_realtime_pb2 import TripDescriptor

from tests.support.railway import (
    CASES,
    TEN_S,
    late,
    marked,
    table,
    timed,
    trip_that_is,
    trips_every,
    update,
    vehicle,
)

PLATFORMS = CASES / "platform-change/01-gtfs"
HEADWAY = "trip_id,start_time,end_time,headway_secs,exact_times\nT1,10:00:00,11:00:00,600,{}"


def assigned(sequence, stop_id, **fields):
    properties = {"assigned_stop_id": stop_id}
    return {"stop_sequence": sequence, "stop_time_properties": properties, **fields}


def platforms(railway):
    stops = railway.published_updates()["T1"].stop_time_update
    return [id for stop in stops if (id := stop.stop_time_properties.assigned_stop_id)]


def standing(stop_id, status="STOPPED_AT"):
    return {"vehicle": {"trip": {"trip_id": "T1"}, "stop_id": stop_id, "current_status": status}}


def test_a_delay_is_carried_over_a_skipped_stop_and_ends_at_one_with_no_data(railway):
    railway.load()
    railway.hear(60, update(late("B", 120), marked("C", "SKIPPED"), marked("E", "NO_DATA")))
    assert railway.delays() == {"B": 120, "D": 120}
    stops = railway.published_updates()["T1"].stop_time_update
    relations = {s.stop_id: s.ScheduleRelationship.Name(s.schedule_relationship) for s in stops}
    assert (relations["C"], relations["E"]) == ("SKIPPED", "NO_DATA")


def test_a_trips_delay_holds_until_the_first_stop_update(railway):
    railway.load()
    railway.hear(100, update(late("D", 240), delay=60))
    assert railway.delays() == {"B": 60, "C": 60, "D": 240, "E": 240, "F": 240}


def test_a_delay_is_not_carried_back(railway):
    railway.load()
    assert railway.hear(60, update(late("E", 600))).delays() == {"E": 600, "F": 600}


def test_a_skip_that_is_no_longer_said_is_withdrawn(railway):
    railway.load()
    railway.hear(60, update(late("B", 0), marked("D", "SKIPPED")))
    assert list(railway.hear(90, update(late("B", 0))).delays()) == list("BCDEF")


def test_a_platform_change_lasts_while_it_is_said(railway):
    railway.load(over=PLATFORMS)
    railway.hear(60, update(late("B1", 60), assigned(4, "D2", arrival={"delay": 90})))
    assert (railway.delays()["D1"], platforms(railway)) == (90, ["D2"])
    assert platforms(railway.hear(90, update(late("B1", 60)))) == []


def test_platform_changes_with_no_times_are_all_published(railway):
    railway.load(over=PLATFORMS)
    no_data = {"schedule_relationship": "NO_DATA"}
    railway.hear(60, update(assigned(3, "C2", **no_data), assigned(5, "E2", **no_data)))
    assert (railway.unknown(), platforms(railway)) == ({"T1": "no_data"}, ["C2", "E2"])


def test_a_station_named_for_its_platform_is_no_change(railway):
    railway.load(over=PLATFORMS)
    railway.hear(60, update(late("B", 60)))
    assert (railway.delays()["B1"], platforms(railway)) == (60, [])


@pytest.mark.parametrize(
    "stop",
    [assigned(3, "C-low", arrival={"delay": 400}), late("C-low", 400, stop_sequence=3)],
    ids=["assigned", "named"],
)
def test_a_platform_that_the_timetable_has_as_a_station_of_its_own(railway, stop):
    other = "T2,12:00:00,12:00:00,C-low,1\nT2,12:05:00,12:05:00,D,2\n"
    railway.load(
        stops=table("stops") + "C-low,C Low Level,50.001,10.06\n",
        trips=table("trips") + "R,S,T2,0\n",
        stop_times=table("stop_times") + other,
    )
    railway.hear(400, update(stop))
    assert railway.delays() == dict.fromkeys("CDEF", 400)
    assert railway.trips()["T1"]["next"]["assigned_stop_id"] == "C-low"


@pytest.mark.parametrize("vehicle_first", [False, True])
def test_a_duplicate_has_its_own_delay_and_vehicle(railway, vehicle_first):
    railway.load()
    own = {"trip_id": "X", "start_date": "20260615", "start_time": "10:10:00"}
    copy = trip_that_is("DUPLICATED", late("B", 60), trip_properties=own)
    its_train = vehicle(10.01, trip={"trip_id": "X", "schedule_relationship": "DUPLICATED"})
    feeds = [("trips", [update(late("D", 0)), copy]), ("vehicles", [its_train])]
    for feed, entities in feeds[:: -1 if vehicle_first else 1]:
        railway.hear(760, *entities, feed=feed)
    assert railway.delays() == dict.fromkeys("DEF", 0)
    assert railway.delays("X") == dict.fromkeys("BCDEF", 60)
    published = railway.published_updates()["X"]
    assert (published.vehicle.id, published.stop_time_update[0].arrival.time) == (
        "car1",
        TEN_S + 960,
    )


def test_a_duplicate_that_is_cancelled_leaves_its_original_running(railway):
    railway.load()
    own = {"trip_id": "X", "start_date": "20260615", "start_time": "10:10:00"}
    railway.hear(60, update(late("B", 0)), trip_that_is("DUPLICATED", delay=0, trip_properties=own))
    railway.hear(90, update(late("B", 0)), trip_that_is("CANCELED", trip_id="X"))
    assert (list(railway.trips()), railway.absent()) == (["T1"], {"X": "cancelled"})
    assert list(railway.published_updates()) == ["T1"]


@pytest.mark.parametrize("relation", ["ADDED", "NEW"])
def test_an_added_trip_grows_late_against_its_first_times(railway, relation):
    def added(*stops):
        return trip_that_is(relation, *stops, trip_id="X", trip={"route_id": "R"})

    railway.load()
    railway.hear(3600, added(timed("B", 3700), timed("C", 4000), timed("D", 4300)))
    railway.hear(3730, added(timed("C", 4400), timed("D", 4700), timed("E", 5000)))
    assert railway.delays("X") == dict.fromkeys("CDE", 400)
    assert (railway.trips()["X"]["line"], railway.trips()["X"]["headsign"]) == ("V1", "E")
    published = railway.published_updates()["X"]
    assert published.trip.schedule_relationship == TripDescriptor.ScheduleRelationship.Value(
        relation
    )
    assert [stop.arrival.time - TEN_S for stop in published.stop_time_update][-3:] == [
        4400,
        4700,
        5000,
    ]


def test_a_trip_that_no_timetable_has_says_so(railway):
    railway.load()
    railway.hear(0, update(late("B", 60)), update(timed("B", 900), timed("C", 1200), trip_id="X"))
    assert {id: trip["unlisted"] for id, trip in railway.trips().items()} == {
        "T1": False,
        "X": True,
    }


def test_a_replacement_takes_another_way(railway):
    railway.load()
    railway.hear(
        60, trip_that_is("REPLACEMENT", timed("A", None, 30), timed("B", 360), timed("E", 1320))
    )
    assert railway.delays() == {"B": 60, "E": 120}
    assert (
        railway.published_updates()["T1"].trip.schedule_relationship == TripDescriptor.REPLACEMENT
    )


def test_a_replacement_that_is_withdrawn_gives_the_timetables_way_back(railway):
    railway.load()
    railway.hear(60, trip_that_is("REPLACEMENT", timed("A", None, 30), timed("E", 1320)))
    assert railway.hear(90, update(late("B", 30))).delays() == dict.fromkeys("BCDEF", 30)
    assert railway.published_updates()["T1"].trip.schedule_relationship == TripDescriptor.SCHEDULED


def test_trains_by_headway_with_no_start_time_are_told_apart_by_their_vehicles(railway):
    railway.load(frequencies=HEADWAY.format(0))
    for after_s, slip_s in ((1320, 0), (1350, 20)):
        railway.hear(
            after_s,
            update(timed("E", 1380 + slip_s), vehicle={"id": "a"}),
            update(timed("C", 1400 + slip_s), vehicle={"id": "b"}),
        )
    trips = railway.trips().values()
    assert {trip["vehicle"]: trip["next"]["stop_id"] for trip in trips} == {"a": "E", "b": "C"}
    assert (len(railway.published_updates()), railway.absent(), railway.unknown()) == (2, {}, {})


def test_a_trip_at_exact_intervals_is_late_against_its_own_start(railway):
    railway.load(frequencies=HEADWAY.format(1))
    railway.hear(1000, update(timed("B", 1300), trip={"start_time": "10:10:00"}))
    assert railway.delays("T1@10:10:00") == dict.fromkeys("BCDEF", 400)
    trip = railway.published_updates()["T1@10:10:00"].trip
    assert (trip.trip_id, trip.start_time) == ("T1", "10:10:00")


def test_no_data_takes_back_a_delay(railway):
    railway.load()
    railway.hear(60, update(late("B", 600)))
    railway.hear(90, update(marked("B", "NO_DATA")))
    assert (railway.trips(), railway.unknown(), railway.attention()) == ({}, {"T1": "no_data"}, [])


@pytest.mark.parametrize("instead", [[], [update(late("B", 0))]], ids=["dropped", "updated"])
def test_a_cancellation_is_withdrawn_before_the_start(railway, instead):
    railway.load()
    assert railway.hear(-600, trip_that_is("CANCELED")).absent() == {"T1": "cancelled"}
    assert railway.hear(-570, *instead).absent() == {}
    relations = [u.trip.schedule_relationship for u in railway.published_updates().values()]
    assert relations == [TripDescriptor.SCHEDULED] * len(instead)


def test_a_cancellation_that_is_dropped_after_the_start_stands(railway):
    railway.load()
    railway.hear(30, trip_that_is("CANCELED"))
    assert railway.hear(60).absent() == {"T1": "cancelled"}


def test_a_cancellation_is_not_withdrawn_by_the_sources_other_feed(railway):
    railway.load()
    railway.hear(-600, trip_that_is("CANCELED"))
    assert railway.hear(-590, vehicle(10.0, trip_id="")).absent() == {"T1": "cancelled"}


def test_a_cancellation_with_no_date_is_todays_all_day(railway):
    railway.load()
    for hours in (-9.5, 13):
        railway.hear(hours * 3600, trip_that_is("CANCELED"))
        days = [update.trip.start_date for update in railway.published_updates().values()]
        assert days == ["20260615"] * (hours < 0)


def test_a_deleted_trip_is_published_as_one(railway):
    railway.load()
    published = railway.hear(-60, trip_that_is("DELETED")).published_updates()
    assert published["T1"].trip.schedule_relationship == TripDescriptor.DELETED


def test_a_vehicle_that_names_only_stops_gives_times_and_is_published(railway):
    railway.load()
    way = {
        400: standing("B", "IN_TRANSIT_TO"),
        440: standing("B"),
        480: standing("C", "INCOMING_AT"),
    }
    for after_s, entity in way.items():
        railway.hear(after_s, entity)
    assert railway.actual_times() == {"B": (420, 460)}
    assert (railway.trips()["T1"]["last_stop"], railway.delays()["C"]) == ("B", 160)
    assert list(railway.published_updates()) == ["T1"]
    (entity,) = railway.published("vehicle-positions").entity
    assert (entity.vehicle.stop_id, entity.vehicle.HasField("position")) == ("C", False)


def test_a_vehicle_with_neither_trip_nor_position_is_counted(railway):
    railway.load()
    railway.hear(60, {"vehicle": {"vehicle": {"id": "car1"}, "stop_id": "B"}})
    assert railway.items("feeds/live")[0]["passed_over"] == {"no_place": 1}


def test_the_times_of_dropped_stops_are_learnt_from(railway):
    """Two trains each lose two minutes before D. The third is given only its last departure."""
    railway.load(**trips_every(30, 3))
    for trip, start_s in (("T0", 0), ("T1", 1800)):
        way = {stop: start_s + 300 * n + 120 * (n >= 3) for n, stop in enumerate("ABCDEF")}
        for now_s in range(start_s - 50, start_s + 1700, 100):
            stops = [timed(stop, due_s, due_s) for stop, due_s in way.items() if due_s > now_s]
            railway.hear(now_s, *[update(*stops, trip_id=trip)] * bool(stops))
    assert railway.actual_times()["F"] == (3420, None)
    railway.hear(3930, update(timed("B", 3900, 3900), trip_id="T2"))
    assert railway.trips()["T2"]["basis"] == "recent_running"
    assert railway.delays("T2") == {"C": 0, "D": 120, "E": 120, "F": 120}


@pytest.mark.parametrize(
    ("again_s", "stops"),
    [(1000, [timed("E", 1200)]), (90, [timed("E", 1200)]), (90, [])],
    ids=["after an outage", "long before they are due", "with the whole trip"],
)
def test_stops_that_are_dropped_otherwise_get_no_times(railway, again_s, stops):
    railway.load()
    railway.hear(60, update(timed("B", 300), timed("C", 600), timed("E", 1200)))
    assert railway.hear(again_s, *[update(*stops)] * bool(stops)).actual_times() == {}


def test_an_answer_that_comes_late_changes_nothing(railway):
    railway.load()
    railway.hear(90, update(late("B", 120)))
    railway.hear(60, update(late("B", 600)))
    assert railway.at(TEN_S + 95).delays() == dict.fromkeys("BCDEF", 120)


def test_a_second_agencys_feed_uses_and_gets_its_own_ids(railway):
    railway.load()
    railway.load(agency=table("agency").replace("Valley Rail", "Town Tram"))
    railway.hear(60, update(late("B", 60)), source="rail", timetable="Valley Rail")
    railway.hear(60, update(late("B", 120)), source="tram", timetable="town tram")
    for name, delay_s in (("Valley Rail", 60), ("Town Tram", 120)):
        (entity,) = railway.published("trip-updates", f"?timetable={name}").entity
        trip, last = entity.trip_update.trip, entity.trip_update.stop_time_update[-1]
        assert (trip.trip_id, trip.route_id, last.stop_id) == ("T1", "R", "F")
        assert last.arrival.delay == pytest.approx(delay_s, abs=30)
