from railweb.network.timetable import current_plan
from tests.support.railway import table
from tests.support.timetables import calendar, due

RENAMED = table("stops").replace("C,C", "C,Cedar")


def edit(admin_client, page, **form):
    assert admin_client.post(f"/admin/network/{page}/change/", form).status_code == 302


def test_what_a_person_corrects_outlives_imports_and_the_rest_follows_them(railway, admin_client):
    railway.load()
    edit(admin_client, "stop/B", id="B", name="Birch", lat_deg=50.01, lon_deg=10.03)
    edit(admin_client, "route/R", id="R", short_name="Valley line", colour="#112233")
    railway.load("--replace", stops=RENAMED)
    railway.load(stops=RENAMED, calendar=calendar(20260701, 20260731))
    (run,), line = due("2026-06-15"), current_plan().line_of("R")
    assert [call.stop_name for call in run.calls[:3]] == ["A", "Birch", "Cedar"]
    assert (line.name, line.colour) == ("Valley line", "#112233")
    tracks = {track["id"]: track["points"] for track in railway.viewer.get("network")["tracks"]}
    assert tracks["A – Birch"][-1] == [10.03, 50.01]


def test_a_correction_that_is_given_up_yields_to_the_next_import(railway, admin_client):
    railway.load()
    form = {"id": "B", "name": "Birch", "lat_deg": 50.0, "lon_deg": 10.03}
    edit(admin_client, "stop/B", **form)
    edit(admin_client, "stop/B", **form)  # with no tick for `corrected`
    railway.load()
    assert current_plan().names["B"] == "B"


def test_two_stops_that_a_person_joins_stay_one_station(railway, admin_client):
    railway.load()
    edit(admin_client, "stop/F", id="F", name="E", lat_deg=50, lon_deg=10.121, station_id="E")
    assert "5 stations" in railway.load()


def test_the_site_files_stops_outlive_an_import(railway, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text('[[stops]]\nid = "B"\nname = "Birch"\nlat_deg = 50.01\nlon_deg = 10.03\n')
    railway.railweb("import", "site", site)
    railway.load()
    assert due("2026-06-15")[0].calls[1].stop_name == "Birch"
