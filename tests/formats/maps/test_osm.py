import bz2
import gzip
import json
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detectors.errors import InputError
from railweb.formats.files import HeldFile
from railweb.formats.maps.features import Narrowing
from railweb.formats.network import read_map, read_network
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
    write_gis,
    zipped,
)

TRACKS_M = {"way/1/1": 500, "way/1/2": 500, "way/2": 400, "way/6": 400}


def read(content, **narrowing):
    text = content.xml() if isinstance(content, Osm) else content
    return read_map(HeldFile("map", text.encode()), narrowing=Narrowing(**narrowing))


def ogr2ogr(kind, id, tags):
    others = ",".join(f'"{k}"=>"{v}"' for k, v in tags.items() if k not in ("name", "highway"))
    columns = {key: tags.get(key) for key in ("name", "highway")}
    return {"osm_id": str(id), **columns, "other_tags": others or None}


def quick_osm(kind, id, tags):
    return {"full_id": f"{kind[0]}{id}", "osm_id": str(id), "osm_type": kind, **tags}


def geopackage(osm, folder):
    for layer, kind in ("points", "Point"), ("lines", "LineString"):
        features = [f for f in osm.features(ogr2ogr) if f["geometry"]["type"] == kind]
        write_gis(folder / "made.gpkg", features, layer=layer)
    return (folder / "made.gpkg").read_bytes()


def geofabrik(osm, folder):
    def row(kind, id, tags):
        fclass = (tags.get("railway") or tags["highway"]).replace("station", "railway_station")
        return {"osm_id": str(id), "fclass": fclass, "name": tags.get("name")}

    for layer, kind in ("transport", "Point"), ("railways", "LineString"):
        features = [f for f in osm.features(row) if f["geometry"]["type"] == kind]
        write_gis(folder / f"gis_osm_{layer}.shp", features, "EPSG:4326")
    return zipped({part.name: part.read_bytes() for part in folder.glob("gis_osm*")})


FORMS = {
    "pbf": Osm.pbf,
    "pbf, gzipped": lambda osm, folder: gzip.compress(osm.pbf(folder)),
    "xml": lambda osm, _: osm.xml(),
    "xml, out geom": lambda osm, _: osm.xml(geom=True),
    "xml, bzip2": lambda osm, _: bz2.compress(osm.xml().encode()),
    "xml, UTF-16": lambda osm, _: osm.xml().encode("utf-16"),
    "xml, zipped": lambda osm, _: zipped({"map.osm": osm.xml()}),
    "overpass": lambda osm, _: osm.overpass(),
    "overpass, out geom": lambda osm, _: osm.overpass(geom=True),
    "overpass turbo": lambda osm, _: geojson(*osm.features()),
    "ogr2ogr": lambda osm, _: geojson(*osm.features(ogr2ogr)),
    "qgis": lambda osm, _: geojson(*osm.features(quick_osm)),
    "osmium, one a line": lambda osm, _: "".join(
        f"\x1e{json.dumps(f)}\n"
        for f in osm.features(lambda kind, id, tags: {"@type": kind, "@id": id, **tags})
    ),
    "geopackage": geopackage,
    "geofabrik": geofabrik,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_railway(tmp_path, form, caplog):
    found = read_map(saved(tmp_path, FORMS[form](station(), tmp_path)))
    assert lengths_m(found.network) == TRACKS_M
    assert joined(found.network) == {"1/1 1/2", "1/1 2"}
    assert sorted(stop.name for stop in found.stops) == ["Markt", "Mühle"]
    assert [[c.lon_deg, c.lat_deg] for c in found.level_crossings] == [lon_lat(700, 0)]
    assert "railway=platform: 1" in caplog.text
    assert "abandoned: 1" in caplog.text


def test_an_export_with_no_ids_is_joined_all_the_same():
    network = read(geojson(*station().features(lambda kind, id, tags: tags))).network
    assert sorted(lengths_m(network).values()) == sorted(TRACKS_M.values())
    assert len(joined(network)) == 2


@pytest.mark.parametrize(
    ("tags", "is_taken"),
    [
        *(({"railway": value}, False) for value in ("disused", "razed", "proposed", "turntable")),
        ({"railway": "construction", "construction": "rail"}, False),
        ({"railway": "rail", "disused": "yes"}, False),
        ({"railway": "miniature"}, False),
        ({"abandoned:railway": "rail", "highway": "cycleway"}, False),
        ({"railway": "rail", "proposed:electrified": "contact_line", "disused": "no"}, True),
        ({"railway": "tram", "highway": "residential", "disused:railway": "rail"}, True),
        ({"railway": "preserved"}, True),
        ({"railway": " Rail"}, True),
    ],
    ids=str,
)
def test_only_track_in_use_is_taken(tags, is_taken, caplog):
    osm = Osm().way(1, (0, 0), (500, 0)).way(2, (0, 50), (500, 50), **tags)
    assert ("way/2" in read(osm).network.tracks) == is_taken
    assert ("Left out" in caplog.text) != is_taken


@pytest.mark.parametrize(
    ("angle_deg", "tag", "has_slips"),
    [
        (90, None, False),
        (12, None, False),
        (6, "railway_crossing", False),
        (6, None, True),
        (12, "switch", True),
        (90, "switch", False),
    ],
)
def test_a_diamond_is_no_switch(angle_deg, tag, has_slips):
    x, y = 200 * math.cos(math.radians(angle_deg)), 200 * math.sin(math.radians(angle_deg))
    osm = Osm().way(1, (-200, 0), (0, 0), (200, 0)).way(2, (-x, -y), (0, 0), (x, y))
    osm.node((0, 0), **({"railway": tag} if tag else {}))
    slips = {"1/1 2/2", "1/2 2/1"} if has_slips else set()
    assert joined(read(osm).network) == {"1/1 1/2", "2/1 2/2"} | slips


def test_a_three_way_switch_leads_from_its_toe_alone():
    osm = Osm().way(1, (-200, 0), (0, 0))
    for id, north_m in (2, -40), (3, 0), (4, 40):
        osm.way(id, (0, 0), (200, north_m))
    assert joined(read(osm).network) == {"1 2", "1 3", "1 4"}


def test_a_flyover_and_a_buffer_stop_join_nothing_that_is_near():
    osm = Osm().way(1, (0, 0), (300, 0), (900, 0)).way(2, (0, -20), (300, 0, "above"), (600, 20))
    osm.way(3, (500, -30), (800, -1))
    assert joined(read(osm).network) == set()


def test_a_way_of_nine_centimetres_carries_the_line_on():
    osm = Osm().way(1, (0, 0), (500, 0)).way(2, (500, 0), (499.98, 0.09))
    assert joined(read(osm.way(3, (499.98, 0.09), (900, 0))).network) == {"1 2", "2 3"}


def test_a_turning_loop_leads_back_to_its_line():
    loop = [(100, 0), (130, 10), (150, 10), (160, 0), (150, -10), (130, -10), (100, 0)]
    network = read(Osm().way(1, (0, 0), *loop, railway="tram")).network
    assert {
        (k.from_track, k.from_end, k.to_track) for k in network.links if k.from_track == "way/1/2"
    } == {
        ("way/1/2", False, "way/1/1"),
        ("way/1/2", True, "way/1/1"),
    }


@pytest.mark.parametrize("form", ["overpass", "xml"])
def test_a_route_alone_gives_its_ways_but_not_its_platforms(form):
    osm = station().route(9, {1: "", 2: "forward", 3: "platform"}, route="train")
    osm.ways = {id: (refs, {}) for id, (refs, _) in osm.ways.items()}
    for geom in False, True:
        network = read(getattr(osm, form)(geom)).network
        assert set(network.tracks) == {"way/1/1", "way/1/2", "way/2"}


def test_a_route_does_not_bring_back_a_way_that_is_out_of_use():
    osm = station().route(9, {1: "", 4: "", 5: ""}, route="railway")
    assert lengths_m(read(osm).network) == TRACKS_M


def route(id, *lines_m):
    coordinates = [[lon_lat(*point_m) for point_m in line_m] for line_m in lines_m]
    tags = {"@id": f"relation/{id}", "type": "route", "route": "tram"}
    return feature({"type": "MultiLineString", "coordinates": coordinates}, tags)


def test_routes_that_overlap_become_one_track_with_lasting_ids(caplog):
    trunk, platform = [(0, 0), (200, 0), (400, 0)], [(100, 3), (140, 3)]
    routes = [route(1, trunk, [(400, 0), (900, 0)], platform), route(2, [(700, 90), *trunk[::-1]])]
    network = read(geojson(*routes)).network
    assert sorted(lengths_m(network).values()) == [313, 400, 500]
    assert len(joined(network)) == 2
    assert lengths_m(read(geojson(*routes[::-1])).network) == lengths_m(network)
    assert "as platforms do: 1" in caplog.text


POINTS = st.tuples(st.integers(0, 3), st.integers(0, 3)).map(lambda p: (100 * p[0], 30 * p[1]))


@given(st.lists(st.lists(POINTS, min_size=2, max_size=6, unique=True), min_size=1, max_size=6))
def test_any_tangle_has_each_stretch_once_and_no_way_back(ways):
    osm, shuffled = Osm(), Osm()
    for id, points in enumerate(ways, 1):
        osm.way(id, *points)
    for id, points in random.Random(0).sample(list(enumerate(ways, 1)), len(ways)):
        shuffled.way(id, *points)
    network, other = read(osm).network, read(shuffled).network
    stretches = {frozenset(pair) for way in ways for pair in zip(way, way[1:], strict=False)}  # noqa: RUF007
    total_m = sum(track.length_m for track in network.tracks.values())
    assert total_m == pytest.approx(sum(math.dist(*pair) for pair in stretches), abs=1)
    assert (lengths_m(other), set(other.links)) == (lengths_m(network), set(network.links))
    for k in network.links:
        a, b = network.tracks[k.from_track], network.tracks[k.to_track]
        cosine = a.heading_at(a.end_m(k.from_end)) @ b.heading_at(b.end_m(k.to_end))
        assert cosine * (1 if k.from_end != k.to_end else -1) > -0.2


@pytest.mark.parametrize(
    ("narrowing", "ids", "stops"),
    [
        ({"kinds": ["tram"]}, {"way/6"}, ["Markt"]),
        ({"operators": ["nordbahn"]}, {"way/1/1", "way/1/2"}, ["Mühle"]),
        ({"operators": ["Stadtwerke"]}, {"way/6"}, ["Markt"]),
        ({"area": (*lon_lat(100, -50), *lon_lat(200, 50))}, {"way/1/1", "way/1/2"}, ["Mühle"]),
    ],
)
def test_narrowing_keeps_the_ids(narrowing, ids, stops):
    found = read(station().route(9, {6: ""}, route="tram", operator="Stadtwerke"), **narrowing)
    assert set(found.network.tracks) == ids
    assert [stop.name for stop in found.stops] == stops
    assert len(found.level_crossings) == ("way/1/2" in ids)


@pytest.mark.parametrize(
    ("narrowing", "cause"),
    [
        ({"kinds": ["subway"]}, "no track in use.*kind rail: 3"),
        ({"kinds": ["bus"]}, "known are rail"),
        ({"operators": ["Südbahn"]}, "names: Hafen AG; Nordbahn|names: Nordbahn; Hafen AG"),
        ({"area": (1, 1, 2, 2)}, "outside the area: 4"),
        ({"area": (2, 1, 1, 2)}, "west, south"),
    ],
)
def test_narrowing_to_nothing_says_what_there_is(narrowing, cause):
    with pytest.raises(InputError, match=cause):
        read(station(), **narrowing)


def test_stations_may_be_areas_or_only_stopping_places_and_belong_to_their_own_kind():
    osm = Osm().way(1, (0, 0), (100, 0), (2000, 0))
    osm.way(2, (50, 20), (150, 20), (150, 40), (50, 20), railway="station", name="Halle")
    osm.node((100, 0), railway="stop", name="Halle Gleis 1")
    osm.node((2000, 0), public_transport="stop_position", train="yes", name="Feld")
    osm.node((900, 20), railway="station", station="subway", name="Tief")
    osm.node((1200, 20), railway="station", disused="yes", name="Alt")
    osm.node((1300, 20), public_transport="station", bus="yes", name="Bus")
    assert [stop.name for stop in read(osm).stops] == ["Halle", "Feld"]


def test_what_josm_saves():
    text = """<osm version='0.6' generator='JOSM'>
      <node id='-1' action='modify' lat='48' lon='11'/><node id='-2' lat='48' lon='11.01'/>
      <node id='7' lat='48.1' lon='11'/><node id='8' action='delete' lat='48' lon='11.001'>
        <tag k='railway' v='halt'/></node>
      <way id='-3' action='modify'><nd ref='-1'/><nd ref='-2'/><tag k='railway' v='rail'/></way>
      <way id='4' action='delete'><nd ref='-1'/><nd ref='7'/><tag k='railway' v='rail'/></way>
    </osm>"""
    found = read(text)
    assert (lengths_m(found.network), found.stops) == ({"way/-3": 746}, [])


def test_a_pbf_with_nodes_that_were_drawn_in_josm(tmp_path):
    osm = Osm()
    osm.nodes = {(0, 0): -1, (900, 0): -2}
    network = read_network(saved(tmp_path, osm.way(-5, (0, 0), (500, 0), (900, 0)).pbf(tmp_path)))
    assert lengths_m(network) == {"way/-5": 900}


def test_an_element_repeated_as_a_skeleton_keeps_its_tags():
    elements = station().elements()
    skeletons = [{k: v for k, v in element.items() if k != "tags"} for element in elements]
    for both in elements + skeletons, skeletons + elements:
        found = read(json.dumps({"elements": both}))
        assert (lengths_m(found.network), len(found.stops)) == (TRACKS_M, 2)


def test_no_line_is_drawn_across_points_that_were_cropped(caplog):
    (way,) = Osm().way(1, (0, 0), (100, 0), (200, 900), (300, 0), (450, 0)).elements(geom=True)
    way["geometry"][2] = None
    assert lengths_m(read(json.dumps({"elements": [way]})).network) == {
        "way/1/1": 100,
        "way/1/2": 150,
    }
    assert "ways in part" in caplog.text


def test_ways_without_their_nodes_say_how_to_ask():
    ways = [element for element in station().elements() if element["type"] == "way"]
    with pytest.raises(InputError, match="out geom"):
        read(json.dumps({"elements": ways}))


def test_an_answer_that_timed_out_is_refused_though_it_has_track():
    remark = 'runtime error: Query timed out in "print" at line 1 after 26 seconds.'
    as_json = json.dumps({"elements": station().elements(), "remark": remark})
    for text in as_json, station().xml().replace("</osm>", f"<remark>{remark}</remark></osm>"):
        with pytest.raises(InputError, match=r"did not finish.*timed out"):
            read(text)


def test_a_line_drawn_into_an_export_is_track():
    network = read(geojson(*station().features(), drawn((0, 0), (-300, 0)))).network
    assert (len(network.tracks), len(joined(network))) == (5, 3)


def test_a_survey_that_borrows_the_tags_keeps_its_ids_and_is_not_cut(tmp_path):
    osm = station().way(7, (0, 50), (90, 50), barrier="fence")
    features = osm.features(lambda kind, id, tags: {"id": f"T{id}", **tags})
    network = read_network(saved(tmp_path, geojson(*features)))
    assert (lengths_m(network), joined(network)) == ({"T1": 1000, "T2": 400, "T6": 400}, {"T1 T2"})
