"""Shapefiles and GeoPackages, through GDAL. It sees only a copy, in a folder of its own."""

import shutil
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import cast

import shapely

from detectors.errors import InputError
from railweb.formats.cells import shortened
from railweb.formats.files import File, HeldFile, detect_encoding, open_bytes, read_document
from railweb.formats.maps.features import Feature, Layer, blaming, name_of, own_id
from railweb.formats.maps.geojson import add_geometry
from railweb.formats.maps.kinds import CONVERT
from railweb.formats.omissions import Omissions

_MAX_PRJ_BYTES = 2**20
_TABLES = """
    SELECT table_name, sql LIKE 'CREATE TABLE%' FROM gpkg_contents
    JOIN sqlite_master ON lower(name) = lower(table_name) WHERE data_type = 'features'
"""


def read_shapefile(file: File) -> Layer:
    parts = _parts_beside(file)
    if (stem := _stem_and_ending(file))[1] == "shx":
        raise InputError(f"{file}: this is a shapefile's index; give the .shp")
    with tempfile.TemporaryDirectory() as folder:
        copy = _copy(file, Path(folder) / "map.shp")
        with copy.open("rb") as stream:
            if 2 * int.from_bytes(stream.read(28)[24:]) > copy.stat().st_size:
                raise InputError(f"{file}: the shapefile is cut short")
        for ending in parts.keys() & {"shx", "dbf", "cpg"}:
            _copy(parts[ending], copy.with_suffix(f".{ending}"))
        is_stated = "cpg" in parts or "dbf" not in parts
        encoding = None if is_stated else _encoding(parts["dbf"], copy.with_suffix(".dbf"))
        layer = _read(str(file), copy, None, encoding)
    prj = read_document(parts["prj"], _MAX_PRJ_BYTES).strip() if "prj" in parts else ""
    return Layer(layer.features, prj or None, stem[0])


def read_geopackage(file: File, wanted: Sequence[str], omissions: Omissions) -> list[Layer]:
    """Layers that are not `wanted` come empty."""
    with tempfile.TemporaryDirectory() as folder:
        copy = _copy(file, Path(folder) / "map.gpkg")
        try:
            with closing(sqlite3.connect(copy)) as database:
                tables = database.execute(_TABLES).fetchall()
        except (sqlite3.Error, UnicodeError) as error:
            if "no such table" in str(error):
                raise InputError(
                    f"{file}: an SQLite database, but no GeoPackage; {CONVERT}"
                ) from None
            raise InputError(f"{file}: the GeoPackage is damaged or cut short") from None
        layers = []
        for name, is_table in tables:
            if wanted and name not in wanted:
                layers.append(Layer([], name=name))
            elif is_table:
                layers.append(_read(f"{file}, layer {name_of(name)}", copy, name))
            else:  # a view or a virtual table may read other files
                omissions.add("Layers left out, as they are views", name_of(name))
        return layers


def _stem_and_ending(file: File) -> tuple[str, str]:
    stem, dot, ending = file.name.removesuffix(".gz").rpartition(".")
    return (stem, ending.lower()) if dot else (ending, "")


def _parts_beside(file: File) -> dict[str, File]:
    """By ending, in whichever case it is written."""
    if isinstance(file, HeldFile):
        return {}
    stem = _stem_and_ending(file)[0].casefold()
    folder = cast(Path | zipfile.Path, file.parent)
    beside: list[File] = [other for other in folder.iterdir() if other.is_file()]
    named = ((_stem_and_ending(other), other) for other in beside)
    return {ending: other for (own, ending), other in named if own.casefold() == stem}


def _copy(file: File, to: Path) -> Path:
    with open_bytes(file) as stream, to.open("wb") as copy:
        shutil.copyfileobj(stream, copy)
    return to


def _encoding(dbf: File, copy: Path) -> str | None:
    """None if the table's header names a code page. 0x57 is whichever the writer's was."""
    with copy.open("rb") as stream:
        head = stream.read(32)
        if head[29:30] not in (b"\0", b"\x57"):
            return None
        stream.seek(int.from_bytes(head[8:10], "little"))
        records = stream.read(2**22).replace(b"\0", b" ").rpartition(b" ")[0]
    return detect_encoding(HeldFile(str(dbf), records + b"\n"))


def _read(where: str, copy: Path, name: str | None, encoding: str | None = None) -> Layer:
    from pyogrio import raw

    with _gdal(where, copy):
        about, _, shapes, columns = raw.read(
            copy, layer=name, encoding=encoding, datetime_as_string=True
        )
    features = []
    values = [column.tolist() for column in columns]
    for n, wkb in enumerate([] if shapes is None else shapes):
        properties = {key: column[n] for key, column in zip(about["fields"], values, strict=True)}
        label = next((value for key, value in properties.items() if key.lower() == "name"), "")
        feature = Feature(f"{where}, feature {n + 1}", properties)
        feature.id, feature.label = own_id(properties), name_of(label)
        with blaming(feature.where):
            if (shape := shapely.from_wkb(wkb, on_invalid="ignore")) is not None:
                add_geometry(feature, shape.__geo_interface__)
        features.append(feature)
    # GeoPackage has two systems that stand for none.
    is_unstated = "undefined" in (about["crs"] or "undefined")[:40].lower()
    return Layer(features, None if is_unstated else about["crs"], name or "")


@contextmanager
def _gdal(where: str, copy: Path) -> Iterator[None]:
    import pyogrio

    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (RuntimeError, ValueError, LookupError, pyogrio.errors.DataLayerError) as error:
        cause = shortened(str(error).replace(f"{copy.parent}/", ""))
        raise InputError(f"{where}: damaged or cut short: {cause}") from None
