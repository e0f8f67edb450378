import pytest

from railweb.markers.models import Marker
from railweb.network.models import LevelCrossing, MapStop, Stop
from railweb.network.store import current_network
from railweb.network.timetable import current_plan
from railweb.positions.models import Train
from tests.support.frames import fix
from tests.support.maps import (
    Osm,
    drawn,
    feature,
    geojson,
    joined,
    lengths_m,
    lon_lat,
    saved,
    station,
)
from tests.support.railway import CASES

MAIN = [(0, 0), (1000, 0), (3000, 0)]


@pytest.fixture
def load(db, valkey, railweb, tmp_path):
    """Imports a map twice, as the second time must change nothing. Returns what the first said."""

    def run(content, *flags, name="map.json"):
        text = content.xml() if isinstance(content, Osm) else geojson(*content)
        said = railweb("import", "track", saved(tmp_path, text, name), *flags).output
        first = stored(), set(current_network().links)
        railweb("import", "track", tmp_path / name, *flags)
        assert (stored(), set(current_network().links)) == first
        return said

    return run


def stored():
    return lengths_m(current_network())


def test_a_second_file_with_no_ids_leaves_the_first_and_joins_it(db, valkey, railweb):
    for name in ["main", "branch"] * 2:
        railweb("import", "track", CASES / f"idless-tracks/{name}.geojson")
    assert stored() == {"1": 7170, "branch:1": 726}
    assert joined(current_network()) == {"1 branch:1"}


def test_an_export_gives_a_track_a_stop_and_a_level_crossing(railway):
    railway.railweb("import", "track", *(CASES / "osm-export").iterdir())
    network = railway.viewer.get("network")
    assert [track["id"] for track in network["tracks"]] == ["way/1"]
    assert [stop["name"] for stop in network["stops"]] == ["Mill"]
    assert network["level_crossings"] == [
        {"id": "node/2", "name": "Mill Lane", "lat_deg": 50, "lon_deg": 10.003}
    ]
    assert "OpenStreetMap" in network["credits"][0]["text"]
    assert railway.items("crossings") == []


@pytest.mark.parametrize(
    ("properties", "name", "second"),
    [
        ({}, "map.json", [(0, 4), (3000, 4)]),
        ({"id": 1}, "down.json", [(0, 4), (3000, 4)]),
        ({"id": "main"}, "east.json", [(3000, 0), (3500, 0)]),
        ({"id": "main"}, "map.json", [(0, 9000), (3000, 9000)]),
    ],
)
def test_another_track_with_the_same_id_is_set_apart(load, properties, name, second):
    load([drawn(*MAIN, **properties)])
    first = stored()
    assert "renamed" in load([drawn(*second, **properties)], name=name)
    assert len(stored()) == 2
    assert stored().items() > first.items()


def test_lines_with_no_ids_keep_theirs_when_the_file_is_reordered(load):
    lines = [drawn(*MAIN), drawn((0, 50), (700, 50))]
    load(lines)
    load([drawn((0, 90), (100, 90)), *lines[::-1]], name="new.json")
    assert stored() == {"1": 3000, "2": 700, "new:1": 100}


def test_a_second_file_adds_only_what_the_first_lacks(load):
    load([drawn(*MAIN, id="a")])
    assert "only where" in load([drawn((0, 0), (1000, 0), (2000, 100), id="b")], name="b.json")
    assert (stored(), joined(current_network())) == ({"a": 3000, "b/1": 1005}, {"a b/1"})


def test_the_same_line_from_another_source_is_pointed_out_and_replace_removes_it(load):
    load(Osm().way(1, *MAIN))
    survey = [drawn((0, 1), (3000, 1), id="main")]
    assert "use --replace" in load(survey)
    assert "removed: 1" in load(survey, "--replace")
    assert stored() == {"main": 3000}


def test_extracts_join_and_a_cropped_way_does_not_shorten_the_whole_one(load):
    load(Osm().way(1, *MAIN))
    cropped = Osm().way(1, *MAIN).way(2, (3000, 0), (4000, 0)).way(3, (1000, 0), (1500, 40))
    del cropped.nodes[0, 0]
    load(cropped)
    assert stored() == {"way/1": 3000, "way/2": 1000, "way/3": 502}
    assert joined(current_network()) == {"1 2", "1 3"}


def test_a_way_that_is_cut_anew_replaces_its_parts_and_keeps_its_old_siding(load):
    load(Osm().way(1, *MAIN).way(2, (1000, 0), (1500, 40)))
    load(Osm().way(1, *MAIN))
    assert (stored(), joined(current_network())) == ({"way/1": 3000, "way/2": 502}, {"1 2"})


def test_a_reversed_track_joins_its_neighbour_by_the_other_end(load):
    load([drawn(*MAIN, id="a"), drawn((3000, 0), (4000, 0), id="b")])
    load([drawn(*MAIN[::-1], id="a")])
    assert {(k.from_track, k.from_end) for k in current_network().links} == {
        ("a", False),
        ("b", False),
    }


@pytest.mark.parametrize(
    ("lines", "flags", "place"),
    [
        ({"main": MAIN[::-1]}, [], ("main", 1000, False)),
        ({"main": [(-500, 0), *MAIN]}, [], ("main", 2500, True)),
        ({"main": MAIN[:2], "east": MAIN[1:]}, [], ("east", 1000, True)),
        ({"west": MAIN[:2], "east": MAIN[:0:-1]}, [], ("east", 1000, False)),
        ({"relaid": [(500, 1), (3000, 1)]}, ["--replace"], ("relaid", 1500, True)),
        ({"main": [(100, 3), (3000, 3)], "loop": [(0, -1), (3000, -1)]}, [], ("main", 1900, True)),
    ],
)
def test_markers_and_trains_keep_their_place_on_the_earth(load, feed, lines, flags, place):
    load([drawn(*MAIN, id="main")])
    Marker.objects.create(id="M", pattern=1, track_id="main", chainage_m=2000)
    lon_deg, lat_deg = lon_lat(2000, 0)
    feed(fix(lat_deg=lat_deg, lon_deg=lon_deg))
    Train.objects.update(direction=1)
    said = load([drawn(*points_m, id=id) for id, points_m in lines.items()], *flags)
    marker, train = Marker.objects.get(), Train.objects.get()
    assert (marker.track_id, round(marker.chainage_m), marker.up_is_rising) == place
    assert (train.track_id, round(train.chainage_m), train.direction == 1) == place
    assert round(train.history.get().chainage_m) == place[1]
    assert f"is at {place[1]}.0 m of {place[0]}" in said
    assert set(stored()) == set(lines)


@pytest.mark.parametrize(
    ("line", "fate"),
    [
        (drawn((0, 400), (3000, 400), id="main"), "has moved by 400 m"),
        (drawn((0, 4), (3000, 4), id="other"), "is not used"),
    ],
)
def test_a_marker_that_no_track_passes_any_more_is_named(load, line, fate):
    load([drawn(*MAIN, id="main")])
    Marker.objects.create(id="M", pattern=1, track_id="main", chainage_m=2000)
    assert fate in load([line], "--replace")
    assert Marker.objects.values_list("track_id", "chainage_m").get() == ("main", 2000)


@pytest.mark.parametrize("map_first", [True, False])
def test_a_maps_stations_neither_double_nor_disturb_a_timetables(railway, load, map_first):
    def point(id, name, lon_deg):
        tags = {"@id": f"node/{id}", "railway": "station", "name": name}
        return feature({"type": "Point", "coordinates": [lon_deg, 50]}, tags)

    track = {"type": "LineString", "coordinates": [[10, 50], [10.15, 50]]}
    features = [feature(track, {"@id": "way/1", "railway": "rail"})]
    features += [point(1, "Bahnhof B", 10.034), point(2, "Mitte", 10.0605), point(3, "Neu", 10.094)]
    for step in (lambda: load(features), railway.load)[:: 1 if map_first else -1]:
        step()
    network = railway.viewer.get("network")
    for listed in network["stops"], network["stations"]:
        assert [stop["name"] for stop in listed] == [*"ABCDEF", "Neu"]
    assert sorted(current_plan().stops) == [*"ABCDEF"]
    assert railway.drawn()[0] == ["ABCDEF"]


def test_what_a_person_corrects_outlives_the_next_import(railway, load, admin_client):
    load(station())
    stop, crossing = MapStop.objects.get(name="Mühle"), LevelCrossing.objects.get()
    for row, change in (stop, {"name": "Alte Mühle"}), (crossing, {"hidden": "on"}):
        url = f"/admin/network/{row._meta.model_name}/{row.id.replace('/', '_2F')}/change/"
        place = {"lat_deg": row.lat_deg, "lon_deg": row.lon_deg}
        assert admin_client.post(url, place | change).status_code == 302
    load(station(), "--replace", "--kind", "rail")
    network = railway.viewer.get("network")
    assert [stop["name"] for stop in network["stops"]] == ["Alte Mühle"]
    assert network["level_crossings"] == []
    assert not Stop.objects.exists()


def test_stations_may_come_in_a_file_of_their_own_but_never_replace_track(load, railweb, tmp_path):
    stations = Osm()
    stations.node((100, 0), railway="halt", name="Feld")
    load([drawn(*MAIN)])
    load(stations)
    assert (
        "no track"
        in railweb("import", "track", tmp_path / "map.json", "--replace", fails=True).stderr
    )
    assert (stored(), MapStop.objects.get().name) == ({"1": 3000}, "Feld")


def test_a_site_file_names_its_maps_and_fails_as_a_whole(db, valkey, railweb, tmp_path):
    saved(tmp_path, station().xml(), "town.osm")
    site = '[[tracks]]\nfile = "town.osm"\nkind = ["tram"]\n'
    marker = '[[markers]]\nid = "M"\npattern = 1\ntrack_id = "way/6"\nchainage_m = {}\n'
    railweb("import", "site", saved(tmp_path, site + marker.format(900)), fails=True)
    assert stored() == {}
    railweb("import", "site", saved(tmp_path, site + marker.format(90)))
    assert (stored(), Marker.objects.count()) == ({"way/6": 400}, 1)
