import bz2
import gzip
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given, settings

from detectors.errors import InputError
from railweb.formats import files
from railweb.formats.network import read_network
from tests.formats.maps import test_osm, test_surveys
from tests.support.damage import DAMAGE, damaged
from tests.support.maps import saved, station, zipped

OVERPASS_ERROR = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Strict//EN" "xhtml1-strict.dtd">
<html><head><title>OSM3S Response</title></head><body>
<p><strong style="color:#FF0000">Error</strong>: runtime error: rate_limited. </p></body></html>"""
OTHERS = {
    "GTFS timetable; `railweb import gtfs`": zipped(
        {"a/stop_times.txt": "", "locations.geojson": ""}
    ),
    "a PDF": b"%PDF-1.7\n",
    "a DXF drawing": "999\nmade by hand\n  0\r\nSECTION\r\n  2\r\nHEADER\r\n",
    "a DWG drawing": b"AC1032\0\0",
    "error page from Overpass, which says: runtime error: rate_limited": OVERPASS_ERROR,
    "an HTML page .'Sign in'": "<!doctype html>\n<html><title>Sign in</title>",
    "an Overpass query": "[out:json][timeout:25];way[railway];out;",
    "a picture": b"\x89PNG\r\n",
    "an Excel workbook": zipped({"xl/workbook.xml": ""}),
    "a zip of a.txt": zipped({"a.txt": ""}),
    "a table": "lat,lon\n1,2\n",
    "GML": "<ogr:FeatureCollection/>",
    "<railml>": "<!-- a line -->\n<railML/>",
    "changes to OpenStreetMap": "<osmChange/>",
    "TopoJSON": '{"type": "Topology"}',
    "Esri JSON": '{"geometryType": "esriGeometryPolyline", "features": []}',
    "ODPT": '[{"@type": "odpt:Railway"}]',
    "JSON, but not GeoJSON": '{"a": 1}',
    "a site file": "[railway]\n",
    "is empty": " \n",
    "no kind of file that is known": bytes(range(128, 250)),
    "an archive within an archive": bz2.compress(bz2.compress(b"x")),
    "cut short": bz2.compress(station().xml().encode())[:-9],
    "not valid XML, or cut short": station().xml()[:-20],
}


@pytest.mark.parametrize("cause", OTHERS)
def test_a_file_that_is_no_map_is_named_for_what_it_is(tmp_path, cause):
    file = saved(tmp_path, OTHERS[cause], "track.geojson")
    for content in file.read_bytes(), gzip.compress(file.read_bytes()):
        with pytest.raises(InputError, match=cause):
            read_network(saved(tmp_path, content, file.name))


@pytest.mark.parametrize("ending", ["dbf", "shx", "prj"])
def test_a_part_of_a_shapefile_asks_for_the_whole(tmp_path, ending):
    test_surveys.shapefile(tmp_path)
    with pytest.raises(InputError, match=r"give the \.shp"):
        read_network(tmp_path / f"made.{ending}")


def test_a_database_that_is_no_geopackage(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.execute("CREATE TABLE a (b)")
    with pytest.raises(InputError, match="no GeoPackage"):
        read_network(tmp_path / "a.gpkg")


def test_bzip2_has_the_limit_of_other_archives(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to over"):
        read_network(saved(tmp_path, bz2.compress(b" " * 2**22)))


MAKERS = {
    name: lambda folder, make=make: make(station(), folder) for name, make in test_osm.FORMS.items()
}
MAKERS |= {f"survey, {name}": make for name, make in test_surveys.FORMS.items()}
DAMAGED = ["pbf", "xml", "xml, out geom", "xml, bzip2", "overpass", "overpass, out geom", "ogr2ogr"]
DAMAGED += [f"survey, {name}" for name in ("kml", "gpx", "geopackage", "shapefile")]


@pytest.mark.parametrize("form", DAMAGED)
def test_a_damaged_map_is_read_or_refused(tmp_path, form):
    made = MAKERS[form](tmp_path)
    file = saved(tmp_path, made) if isinstance(made, str | bytes) else made
    wholes = {part: part.read_bytes() for part in sorted(file.parent.glob(f"{file.stem}*"))}

    @settings(max_examples=40)
    @given(DAMAGE)
    def check(damage):
        for part, whole in wholes.items():
            part.write_bytes(damaged(whole, damage))
            try:
                said = f"{tmp_path}" * bool(read_network(file).tracks)
            except InputError as error:
                said = str(error)
            part.write_bytes(whole)
            assert said.startswith(str(tmp_path))
            assert len(said) < 1000

    check()
