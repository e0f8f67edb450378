import gzip
import sqlite3
import struct
import subprocess
import sys
from contextlib import closing

import pytest
from pyproj import Transformer

from detectors.errors import InputError
from railweb.formats.maps import markup
from railweb.formats.network import read_map, read_network
from tests.support.maps import (
    drawn,
    feature,
    geojson,
    joined,
    lengths_m,
    line,
    lon_lat,
    saved,
    write_gis,
    zipped,
)
from tests.support.railway import CASES

MAIN, SPUR = [(0, 0), (500, 0), (1000, 0)], [(500, 0), (560, 5), (900, 5)]
LINES = {"Hauptgleis": MAIN, "Süd": SPUR}
FEATURES = [drawn(*points_m, id=id) for id, points_m in LINES.items()]


def each(outer, inner, between=""):
    return "".join(
        outer.format(name, between.join(inner.format(*lon_lat(*p)) for p in points_m))
        for name, points_m in LINES.items()
    )


def kml(point="{},{},0", shape="<LineString><coordinates>\n{}\n</coordinates></LineString>"):
    marks = each(f"<Placemark><name>{{}}</name>{shape}</Placemark>", point, "\n\t")
    return f'\n<?xml version="1.0"?><kml><Document><Folder>{marks}</Folder></Document></kml>'


def shapefile(folder, rename=str, without=(), **options):
    write_gis(folder / "made.shp", FEATURES, **options)
    parts = [part for part in folder.glob("made.*") if part.suffix not in without]
    return {rename(part.name): part.read_bytes() for part in parts}


def loose(folder, parts, pack=bytes):
    (folder := folder / "loose").mkdir()
    files = [saved(folder, pack(content), name) for name, content in parts.items()]
    return next(file for file in files if ".shp" in file.name.lower())


def from_a_mac(folder):
    parts = shapefile(folder, lambda name: f"my survey/{name}")
    twins = {f"__MACOSX/{name.replace('/', '/._')}": b"\0\5\26\7" for name in parts}
    return zipped(parts | twins | {"my survey/made.shp.xml": "<metadata/>", ".DS_Store": ""})


FORMS = {
    "kml": lambda _: kml(),
    "kml, spaces after commas": lambda _: kml("{}, {}, 0"),
    "kml, recorded": lambda _: kml("<gx:coord>{} {} 0</gx:coord>", "<gx:Track>{}</gx:Track>"),
    "kml, Windows-1252": lambda _: kml().encode("cp1252"),
    "kmz": lambda _: zipped({"files/icon.png": "", "doc.kml": kml()}),
    "gpx": lambda _: (
        "<gpx>"
        + each("<trk><name>{}</name><trkseg>{}</trkseg></trk>", '<trkpt lon="{}" lat="{}"/>')
        + "</gpx>"
    ),
    "gpx, routes": lambda _: (
        "<gpx>" + each("<rte><name>{}</name>{}</rte>", '<rtept lon="{}" lat="{}"/>') + "</gpx>"
    ),
    "geopackage": lambda folder: write_gis(folder / "made.gpkg", FEATURES),
    "geopackage, gzipped": lambda folder: gzip.compress(
        write_gis(folder / "made.gpkg", FEATURES).read_bytes()
    ),
    "shapefile": lambda folder: loose(folder, shapefile(folder, crs="EPSG:31468")),
    "shapefile, capitals": lambda folder: loose(folder, shapefile(folder, str.upper)),
    "shapefile, gzipped": lambda folder: loose(
        folder, shapefile(folder, "{}.gz".format), gzip.compress
    ),
    "shapefile, no index or code page": lambda folder: loose(
        folder, shapefile(folder, without=(".shx", ".cpg"))
    ),
    "shapefile, Windows-1252": lambda folder: loose(
        folder, shapefile(folder, without=(".cpg",), encoding="cp1252")
    ),
    "shapefile, web Mercator": lambda folder: zipped(shapefile(folder, crs="EPSG:3857")),
    "shapefile, zipped on a Mac": from_a_mac,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_track(tmp_path, form):
    made = FORMS[form](tmp_path)
    network = read_network(saved(tmp_path, made) if isinstance(made, str | bytes) else made)
    assert (lengths_m(network), joined(network)) == (
        {"Hauptgleis": 1000, "Süd": 400},
        {"Hauptgleis Süd"},
    )
    assert network.tracks["Süd"].lat_lon_at(0)[::-1] == pytest.approx(lon_lat(500, 0), abs=1e-6)


@pytest.mark.parametrize("block", [7, 13, 2**18])
@pytest.mark.parametrize("name", ["B&O 1", "B&amp;O\x0b1", "<![CDATA[B&O 1]]>", "B&#38;O 1"])
def test_a_name_that_its_writer_did_not_escape(tmp_path, monkeypatch, name, block):
    monkeypatch.setattr(markup, "_BLOCK", block)
    assert "B&O 1" in read_network(saved(tmp_path, kml().replace("Süd", name))).tracks


def test_a_curve_in_a_geopackage_is_followed(tmp_path):
    file = write_gis(tmp_path / "made.gpkg", FEATURES[:1], layer="rails", SPATIAL_INDEX="NO")
    points_m = 650_000, 5_300_000, 650_707.107, 5_300_292.893, 651_000, 5_301_000
    arc = b"GP\0\1" + struct.pack("<iBII6d", 25832, 1, 8, 3, *points_m)
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE rails SET geom = ?", [arc])
    assert lengths_m(read_network(file))["Hauptgleis"] == pytest.approx(1571, abs=1)


def projected(crs):
    project = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    return line([project(*lon_lat(*point_m)) for point_m in MAIN], id="a")


@pytest.mark.parametrize(
    "member",
    [
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::31468"}},
        {"type": "name", "properties": {"name": "http://www.opengis.net/def/crs/EPSG/0/31468"}},
        {"type": "EPSG", "properties": {"code": 31468}},
        "EPSG:31468",
    ],
)
def test_a_crs_member_is_obeyed(tmp_path, member):
    track = read_network(saved(tmp_path, geojson(projected(31468), crs=member))).tracks["a"]
    assert track.lat_lon_at(0) == pytest.approx((48, 11), abs=1e-6)


def test_an_old_datum_is_converted(caplog):
    (file,) = (CASES / "old-datum").iterdir()
    assert read_network(file).tracks["a"].lat_lon_at(0) == pytest.approx(
        (39.2229, 140.1366), abs=1e-4
    )
    assert "converted from Tokyo" in caplog.text


def test_projected_coordinates_need_their_system_and_the_flag_outranks_the_file(tmp_path):
    with pytest.raises(InputError, match=r"feature 1: .*looks projected; name it with --crs"):
        read_network(saved(tmp_path, geojson(projected(25832))))
    file = saved(tmp_path, geojson(projected(25832), crs="EPSG:4326"))
    assert read_network(file, crs="25832").tracks["a"].lat_lon_at(0) == pytest.approx((48, 11))
    for crs, cause in (
        ("EPSG:6677", "not used"),
        ("nonsense", "not known"),
        ("EPSG:5703", "not a system for maps"),
    ):
        with pytest.raises(InputError, match=cause):
            read_network(file, crs=crs)
    with pytest.raises(InputError, match="--crs"):
        read_network(loose(tmp_path, shapefile(tmp_path, without=(".prj",))))


def test_nothing_that_a_file_points_to_is_read(tmp_path, caplog):
    other = saved(tmp_path, kml(), "other.kml")
    prj = saved(tmp_path, shapefile(tmp_path)["made.prj"], "other.prj")
    link = {"type": "link", "properties": {"href": str(prj), "type": "esriwkt"}}
    entity = f'<!DOCTYPE kml [<!ENTITY more SYSTEM "{other}">]><kml>&more;</kml>'
    for content, cause in {
        geojson(projected(25832), crs=link): "--crs",
        geojson(projected(25832), crs=f"+init={prj}:1"): "--crs",
        entity: "declares XML entities",
        f"<kml><NetworkLink><href>{other}</href></NetworkLink></kml>": "never followed",
        f"<OGRVRTDataSource><SrcDataSource>{other}</SrcDataSource></OGRVRTDataSource>": "XML of",
    }.items():
        with pytest.raises(InputError, match=cause):
            read_network(saved(tmp_path, content))


def test_layers_are_named_and_can_be_chosen(tmp_path, caplog):
    for name, one in zip(("rails", "roads"), FEATURES, strict=True):
        file = write_gis(tmp_path / "two.gpkg", [one], layer=name)
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("CREATE VIEW seen AS SELECT * FROM roads")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('seen', 'features')"
        )
    assert len(read_network(file).tracks) == 2
    assert "--layer chooses): rails, roads" in caplog.text
    assert "views: 1" in caplog.text
    assert list(read_map(file, layers=["rails"]).network.tracks) == ["Hauptgleis"]
    with pytest.raises(InputError, match="no layer 'x'; it has rails, roads"):
        read_map(file, layers=["x"])


def test_lines_that_overlap_become_one_and_stay_joined(tmp_path, caplog):
    branch = drawn((0, 0), (250, 0), *SPUR, id="branch")
    features = drawn(*MAIN, id="out"), drawn(*MAIN[::-1], id="back"), branch
    network = read_network(saved(tmp_path, geojson(*features)))
    assert (lengths_m(network), joined(network)) == (
        {"out": 1000, "branch/1": 400},
        {"branch/1 out"},
    )
    assert "back, of which is left nothing" in caplog.text


def test_a_switch_drawn_from_its_toe_keeps_its_chainage(tmp_path):
    features = drawn(*MAIN, id="a"), drawn((480, 0), *SPUR, id="b")
    assert lengths_m(read_network(saved(tmp_path, geojson(*features)))) == {"a": 1000, "b": 420}


def test_one_poor_feature_does_not_refuse_the_rest(tmp_path, caplog):
    features = (
        drawn(*MAIN, Id=0),
        drawn(*SPUR, Id=0),
        drawn((0, 9), (0, 9), id="dot"),
        feature(None, None),
    )
    assert lengths_m(read_network(saved(tmp_path, geojson(*features)))) == {"0/1": 1000, "0/2": 400}
    assert "Features left out: 2" in caplog.text


def test_heavy_libraries_load_only_for_their_own_formats(tmp_path):
    script = (
        "import sys, pathlib, railweb.agent.commands, railweb.formats.network as n;"
        "n.read_network(pathlib.Path(sys.argv[1]));"
        "assert not {'osmium', 'pyogrio'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script, saved(tmp_path, kml())], check=True)
