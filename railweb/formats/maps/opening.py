"""From a file of any kind, packed or not, to its layers of features."""

import bz2
import io
import zipfile
from collections.abc import Sequence
from typing import IO, cast

from detectors.errors import InputError
from railweb.formats import files
from railweb.formats.files import File, HeldFile
from railweb.formats.maps import gis
from railweb.formats.maps.features import Layer
from railweb.formats.maps.geojson import read_geojson, read_json
from railweb.formats.maps.gpx import read_gpx
from railweb.formats.maps.kinds import CONVERT, GTFS, TAKEN, kind_of
from railweb.formats.maps.kml import read_kml
from railweb.formats.maps.osm.pbf import read_pbf
from railweb.formats.maps.osm.text import read_osm_json, read_osm_xml
from railweb.formats.omissions import Omissions

# In a zip, the first of these groups that is there. Publishers pack one map in several forms.
_ENDINGS = (".gpkg",), (".shp",), (".pbf", ".osm"), (".geojson",), (".kml",), (".gpx",), (".json",)
_OTHER_ZIPS = {
    "stop_times.txt": GTFS,
    "workbook.xml": f"an Excel workbook; {TAKEN}",
    "document.xml": f"a Word document; {TAKEN}",
    ".gdbtable": f"an Esri file geodatabase; {CONVERT}",
    ".qgs": "a QGIS project, which only points to its layers; export the track's layer",
    ".dbf": "a zip of a shapefile's other parts, without its .shp",
    ".zip": "a zip of zips; unpack it first",
}


def read_layers(
    file: File, wanted: Sequence[str], omissions: Omissions, is_unpacked: bool = False
) -> list[Layer]:
    match kind_of(file):
        case "zip" | "bzip2" if is_unpacked:
            raise InputError(f"{file}: an archive within an archive; unpack it first")
        case "zip":
            return _read_zip(file, wanted, omissions)
        case "bzip2":
            return read_layers(_Bzipped.of(file), wanted, omissions, is_unpacked=True)
        case "shapefile":
            return [gis.read_shapefile(file)]
        case "geopackage":
            return gis.read_geopackage(file, wanted, omissions)
        case "pbf":
            return [read_pbf(file)]
        case "osm":
            return [read_osm_xml(file)]
        case "kml":
            return [read_kml(file, omissions)]
        case "gpx":
            return [read_gpx(file)]
    document = read_json(file)
    if isinstance(document, dict) and "elements" in document:
        return [read_osm_json(file, document)]
    return read_geojson(file, document)


def _read_zip(file: File, wanted: Sequence[str], omissions: Omissions) -> list[Layer]:
    with files.open_zip(file) as archive:
        # A Mac adds a hidden twin of each file.
        names = sorted(n for n in archive.namelist() if not n.rpartition("/")[2].startswith("."))
        groups = [[name for name in names if name.lower().endswith(e)] for e in _ENDINGS]
        maps = next(filter(None, groups), [])
        for ending, what in _OTHER_ZIPS.items():
            if (what == GTFS or not maps) and any(n.lower().endswith(ending) for n in names):
                raise InputError(f"{file}: this is {what}")
        if not maps:
            held = ", ".join(name[:60] for name in names[:5]) or "nothing"
            raise InputError(f"{file}: this is a zip of {held}; {TAKEN}")
        for name in (name for group in groups if group is not maps for name in group):
            omissions.add("Files in the zip left out, as of another kind than the one read", name)
        layers = []
        for name in maps:
            member = zipfile.Path(archive, name)
            if wanted and member.stem not in wanted and member.suffix.lower() != ".gpkg":
                layers.append(Layer([], name=member.stem))
                continue
            for layer in read_layers(member, wanted, omissions, is_unpacked=True):
                layer.name = layer.name or member.stem
                layers.append(layer)
        return layers


class _Bzipped(HeldFile):
    def open(self, mode: str) -> IO[bytes]:
        return cast(IO[bytes], bz2.open(io.BytesIO(self.content)))

    @classmethod
    def of(cls, file: File) -> "_Bzipped":
        """It is known to unpack, within the limit."""
        packed = cls(str(file), files.read_whole(file, files.MAX_DOCUMENT_BYTES))
        try:
            with packed.open("rb") as stream:
                while stream.read(2**20):
                    files._check_unpacked(file, stream.tell(), len(packed.content))
        except (OSError, EOFError) as error:
            raise InputError(f"{file}: the archive is damaged or cut short: {error}") from None
        return packed
