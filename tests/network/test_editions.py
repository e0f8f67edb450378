"""Today is the 15th of June."""

import pytest

from railweb.network.models import Edition, PlannedTrip, Route, Service, Stop
from railweb.network.timetable import current_plan
from tests.support.railway import CASES, table, vehicle
from tests.support.timetables import ELSEWHERE, calendar, labels, numbered, ten_s

JUNE, JULY, SUMMER = (
    calendar(first, last)
    for first, last in ((20260601, 20260630), (20260701, 20260731), (20260601, 20260831))
)
DAYS = "2026-06-30", "2026-07-01", "2026-08-01"


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "next month's first"])
def test_each_edition_serves_its_own_dates(railway, step):
    for number, days in [("summer", SUMMER), ("july", JULY)][::step]:
        railway.load(trips=numbered(number), calendar=days)
    assert labels(*DAYS) == ["summer", "july", "summer"]


def test_next_months_alone_has_no_train_today_and_says_so(railway):
    folder = railway.folder / "gtfs-1"
    railway.load(trips=numbered("july"), calendar=JULY)
    assert labels("2026-06-15", "2026-07-01") == ["", "july"]
    assert "starts on 2026-07-01" in railway.railweb("import", "gtfs", folder).stderr


def test_the_dates_that_a_feed_states_narrow_its_calendar(railway):
    railway.load(trips=numbered("old"), calendar=SUMMER)
    stated = "feed_publisher_name,feed_start_date\nValley,20260701\n"
    railway.load(trips=numbered("new"), calendar=SUMMER, feed_info=stated)
    assert labels(*DAYS) == ["old", "new", "new"]


def test_a_feed_past_its_stated_end_runs_on_by_its_calendar(railway):
    railway.load(trips=numbered("1"), feed_info="feed_publisher_name,feed_end_date\nV,20260301\n")
    assert labels("2026-06-15") == ["1"]
    assert "run out" not in railway.railweb("import", "gtfs", railway.folder / "gtfs-1").stderr


def test_next_months_names_and_track_wait_for_their_day_though_it_reuses_the_ids(railway):
    def shown(lat_deg):
        after_s = railway.now_s - ten_s("2026-06-15")
        railway.hear(after_s, vehicle(10.04, lat_deg=lat_deg))
        (train,), plan = railway.items("trains"), current_plan()
        return train["trip_name"].split()[0], plan.line_of("R").name, train["track_id"]

    railway.load(trips=numbered("601"), calendar=JUNE)
    routes = table("routes").replace("V1", "V9")
    railway.load(trips=numbered("701"), calendar=JULY, stops=ELSEWHERE, routes=routes)
    assert shown(50) == ("601", "V1", "B – C")
    railway.now_s = ten_s("2026-07-01")
    assert shown(51) == ("701", "V9", "Upper B – Upper C")


def test_importing_again_leaves_one_of_everything(railway):
    railway.load(trips=numbered("old"))
    assert "Replaced the timetable from 2026-01-01" in railway.load(trips=numbered("new"))
    assert labels("2026-06-15") == ["new"]
    assert [m.objects.count() for m in (Edition, PlannedTrip, Service, Route)] == [1, 1, 1, 1]


def test_a_closed_station_and_a_withdrawn_route_go_with_the_last_edition_that_has_them(railway):
    railway.load()
    railway.load(
        routes=table("routes").replace("R,", "Q,"),
        trips=table("trips").replace("R,", "Q,"),
        stop_times=table("stop_times").replace("T1,10:25:00,10:25:00,F,6", ""),
    )
    network = railway.viewer.get("network")
    assert [stop["id"] for stop in network["stops"]] == list("ABCDE")
    assert (len(network["tracks"]), list(Route.objects.in_bulk())) == (4, ["Q"])


def test_replace_removes_the_other_dates(railway):
    assert "--replace" not in railway.load(trips=numbered("july"), calendar=JULY)
    assert "--replace removes it" in railway.load(trips=numbered("june"), calendar=JUNE)
    railway.load("--replace", trips=numbered("june"), calendar=JUNE)
    assert labels(*DAYS) == ["june", "", ""]


def test_a_name_keeps_two_feeds_of_one_agency_apart(railway):
    railway.load(trips=numbered("train"))
    railway.load("--name", "Valley trams", "--replace", trips=numbered("tram"))
    railway.load(trips=numbered("express"))
    assert labels("2026-06-15") == ["express tram"]


def test_a_feed_is_known_again_when_its_agencies_change_places(railway):
    agencies = "agency_id,agency_name,agency_timezone\n1,Coach,CET\n2,Valley Rail,CET\n"
    railway.load()
    railway.load(agency=agencies)
    assert current_plan().timetables == ["Valley Rail"]


def test_a_feed_whose_calendar_cannot_be_read_replaces_nothing(railway):
    railway.load(trips=numbered("good"))
    (railway.folder / "gtfs-1/calendar.txt").write_text("service,days\nS,all\n")
    said = railway.railweb("import", "gtfs", railway.folder / "gtfs-1", fails=True).stderr
    assert "no calendar gives any trip a day" in said
    assert labels("2026-06-15") == ["good"]


def test_deleting_an_edition_in_the_admin_brings_back_the_one_before(railway, admin_client):
    railway.railweb("import", "gtfs", CASES / "timetable")
    railway.load(calendar=calendar(20260616, 20260731), stops=ELSEWHERE)
    railway.now_s = ten_s("2026-06-16")
    for name in ("A", None):
        page = f"/admin/network/edition/{Edition.objects.latest('id').pk}/delete/"
        assert admin_client.post(page, {"post": "yes"}).status_code == 302
        assert current_plan().names.get("A") == name
    assert [model.objects.count() for model in (Stop, Route, PlannedTrip)] == [0, 0, 0]
