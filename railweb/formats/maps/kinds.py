"""Telling a file's kind by how it begins, and saying what to do with one that is no map."""

import re

from detectors.errors import InputError
from railweb.formats.cells import shortened
from railweb.formats.files import File, open_bytes

TAKEN = "a track is read from OpenStreetMap, GeoJSON, KML, GPX, a shapefile or a GeoPackage"
CONVERT = "save it as GeoPackage or GeoJSON, as QGIS can"
GTFS = "a GTFS timetable; `railweb import gtfs` loads it, with a rough track of its own"

_HEAD_BYTES = 2**16
_BINARY = {
    "pbf": rb"\0\0..\n\tOSMHeader",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "bzip2": rb"BZh[1-9]",
    "shapefile": rb"\0\0\x27\x0a",
    "geopackage": rb"SQLite format 3\0",
}
_PART = "part of a shapefile; give the .shp, with its other files beside it, or a zip of them all"
_OTHER_BINARY = {
    rb"%PDF": "a PDF, which is a picture of a map at best; ask for the GIS file behind it",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II[*+]\0|MM\0[*+]": f"a picture; {TAKEN}",
    rb"AC10\d\d": f"a DWG drawing; {CONVERT}",
    rb"AutoCAD Binary DXF": f"a DXF drawing; {CONVERT}",
    rb"fgb\x03": f"FlatGeobuf; {CONVERT}",
    rb"PAR1": f"Parquet; {CONVERT}",
    rb"PMTiles": f"map tiles; {TAKEN}",
    rb"LASF": f"a point cloud; {TAKEN}",
    rb"\xff\xe0\x04o5": "OpenStreetMap as o5m; turn it into PBF with `osmium cat`",
    rb"7z\xbc\xaf|Rar!|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar *\0": (
        "an archive other than zip, gzip or bzip2; unpack it first"
    ),
    rb"\xd0\xcf\x11\xe0": f"an Office document; {TAKEN}",
    rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\0\0": f"a .dbf table, {_PART}",
}
_OTHER_TEXT = {
    r"(999\s+.*\s+)*0\s+SECTION\s": f"a DXF drawing; {CONVERT}",
    r"(PROJCS|GEOGCS|PROJCRS|GEOGCRS|COMPD_CS)\[": f"a .prj file, {_PART}",
    r"version https://git-lfs": "a Git LFS pointer; `git lfs pull` fetches the file itself",
    r"(\[(out|timeout|bbox):|/\*)": "an Overpass query; run it, and import its answer",
    r"(?i:!table|version \d+\s+charset)": f"a MapInfo file; {CONVERT}",
    r"[^{\n]*\bshape_pt_lat\b": f"a table from {GTFS}",
    r"\$G[A-Z]{4},": "an NMEA log; to take it for a track, save it as GPX",
    r"(?i:(SRID=\d+;)?(MULTI)?LINESTRING)": f"well-known text (WKT); {CONVERT}",
    r"\[\[?[a-z_]+\]\]?(\s|$)": "TOML; `railweb import site` loads a site file",
    r"(?![{\[<\x1e])[^\0\n]*[,;\t][^\0\n]*\n": f"a table, such as CSV; {TAKEN}",
}
_OTHER_XML = {
    "osmchange": "a file of changes to OpenStreetMap; import an extract instead",
    "osm-script": "an Overpass query; run it, and import its answer",
    "featurecollection": f"GML; {CONVERT}",
    "dataset": f"GML; {CONVERT}",
    "qgis": "a QGIS project, which only points to its layers; export the track's layer",
    "svg": f"an SVG picture; {TAKEN}",
}
_PROLOGUE = re.compile(
    r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+", re.S | re.I
)


def kind_of(file: File) -> str:
    """One of `_BINARY`, or `json`, `osm`, `kml` or `gpx`."""
    with open_bytes(file) as stream:
        head = stream.read(_HEAD_BYTES)
    for kind, pattern in _BINARY.items():
        if re.match(pattern, head, re.S):
            return kind
    what = next((w for pattern, w in _OTHER_BINARY.items() if re.match(pattern, head, re.S)), None)
    # Without its zeros and its mark, UTF-16 reads as ASCII.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode(errors="replace").strip()
    if not what and text.startswith("<"):
        root = _root_of(text)
        if root in ("osm", "kml", "gpx"):
            return root
        what = _page(text) if root == "html" else _OTHER_XML.get(root)
        what = what or f"XML of the kind <{root[:40]}>; {TAKEN}"
    what = what or next((w for p, w in _OTHER_TEXT.items() if re.match(p, text[:2000])), None)
    if not what and text.startswith(("{", "[", "\x1e", "//", "```")):
        return "json"
    if not text and len(head) == _HEAD_BYTES:  # whatever follows, that reader has a limit
        return "json"
    if not text:
        raise InputError(f"{file}: the file is empty")
    raise InputError(f"{file}: this is {what or f'no kind of file that is known; {TAKEN}'}")


def _root_of(text: str) -> str:
    root = re.match(r"<(?:[\w.-]+:)?([\w.-]+)", _PROLOGUE.sub("", text, count=1))
    return root[1].lower() if root else ""


def _page(html: str) -> str:
    words = " ".join(re.sub(r"<[^<>]*>", " ", html).split())
    if error := re.search(r"Error ?: (.+)", words):
        who = "Overpass" if "OSM3S" in html or "openstreetmap" in html else "a server"
        return f"an HTML error page from {who}, which says: {shortened(error[1])}"
    title = re.search(r"<title>([^<]{1,100})", html, re.I)
    called = f" ({' '.join(title[1].split())!r})" if title else ""
    return f"an HTML page{called}; download the map itself"
