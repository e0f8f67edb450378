from railweb.network.editions import remove
from railweb.network.models import Edition
from railweb.network.timetable import current_plan
from tests.support.railway import table, update
from tests.support.timetables import ELSEWHERE, HILL_RAIL, due

HILL = {"agency": HILL_RAIL, "stops": ELSEWHERE, "routes": table("routes").replace("V1", "H1")}
BOTH = [("Hill Rail:T1", "H1", "Upper A"), ("T1", "V1", "A")]


def runs():
    line_of = current_plan().line_of
    return [(r.trip_id, line_of(r.route_id).name, r.calls[0].stop_name) for r in due("2026-06-15")]


def test_ids_that_clash_are_set_apart_and_stay_so_through_later_imports(railway):
    railway.load()
    assert "8 of its ids, which are now 'Hill Rail:ID'" in railway.load(**HILL)
    assert runs() == BOTH
    for tables in ({}, HILL, {}):
        railway.load("--replace", **tables)
        assert runs() == BOTH
    assert len(railway.viewer.get("network")["tracks"]) == 10


def test_a_stop_with_one_id_and_place_is_shared_and_outlives_its_first_owner(railway):
    railway.load()
    railway.load(agency=HILL_RAIL)
    network = railway.viewer.get("network")
    assert (len(network["stops"]), len(network["tracks"])) == (6, 5)
    remove(list(Edition.objects.filter(name="Valley Rail")))
    assert runs() == [("Hill Rail:T1", "V1", "A")]


def test_an_agency_that_is_left_alone_still_matches_its_live_feed(railway):
    railway.load()
    railway.load(**HILL)
    remove(list(Edition.objects.filter(name="Valley Rail")))
    railway.load(**HILL)
    by_route = {"route_id": "R", "start_time": "10:00:00", "start_date": "20260615"}
    late = {"stop_id": "C", "arrival": {"delay": 120}}
    railway.hear(360, update(late, trip_id="", trip=by_route))
    (run,) = due("2026-06-15")
    assert railway.delays(run.trip_id)[run.calls[2].stop_id] == 120


def test_routes_of_one_name_are_one_line_only_if_they_meet(railway):
    railway.load(
        routes="route_id,route_short_name\nup,S1\ndown,S1\nfar,S1\n",
        trips="route_id,service_id,trip_id\nup,S,1\ndown,S,2\nfar,S,3\n",
        stop_times="trip_id,departure_time,stop_id,stop_sequence\n"
        + "".join(
            f"{trip},10:0{n}:00,{stop},{n}\n"
            for trip, stops in enumerate(["ABC", "CB", "EF"], 1)
            for n, stop in enumerate(stops)
        ),
    )
    lines = {line.route_ids for line in current_plan().lines.values()}
    assert lines == {("down", "up"), ("far",)}
