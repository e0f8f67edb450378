"""GeoJSON: a collection, a bare feature or geometry, or one of those a line."""

import json
import re
from typing import Any

from detectors.errors import InputError
from railweb.formats.files import File, read_document
from railweb.formats.maps.features import (
    Feature,
    Layer,
    blaming,
    middle_of,
    own_id,
    points_of,
    text_of,
)
from railweb.formats.maps.kinds import CONVERT

_BETWEEN = re.compile(r"[\s\x1e\ufeff]*")


def read_json(file: File) -> Any:
    """Several documents in a row come as a list."""
    text, decoder, documents, at = read_document(file), json.JSONDecoder(), [], 0
    try:
        while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
            document, at = decoder.raw_decode(text, gap.end())
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not valid JSON: {error}") from None
    return documents[0] if len(documents) == 1 else documents


def read_geojson(file: File, document: Any) -> list[Layer]:
    parts = document if isinstance(document, list) else [document]
    for part in parts:
        _check(file, part)
    layers: dict[str | None, Layer] = {}
    number = 0
    for part in parts:
        with blaming(f"{file}, crs"):
            crs = _crs(part.get("crs"))
        layer = layers.setdefault(crs, Layer([], crs))
        for entry in part.get("features", [part]):
            number += 1
            with blaming(where := f"{file}, feature {number}"):
                properties = dict(entry.get("properties") or {})
                id = own_id(properties) or text_of(entry.get("id"))
                layer.features.append(feature := Feature(where, properties, id=id))
                add_geometry(feature, entry.get("geometry", entry) or {})
    return list(layers.values())


def add_geometry(feature: Feature, geometry: dict[str, Any]) -> None:
    match geometry.get("type"):
        case "LineString":
            feature.lines.append(points_of(geometry["coordinates"]))
        case "MultiLineString":
            feature.lines.extend(map(points_of, geometry["coordinates"]))
        case "Point" if geometry.get("coordinates"):
            feature.point = points_of([geometry["coordinates"]])
        case "MultiPoint" if geometry.get("coordinates"):
            feature.point = middle_of(points_of(geometry["coordinates"]))
        case "Polygon" if geometry.get("coordinates"):
            feature.point = middle_of(points_of(geometry["coordinates"][0]))
        case "MultiPolygon" if geometry.get("coordinates"):
            add_geometry(feature, {"type": "Polygon", "coordinates": geometry["coordinates"][0]})
        case "GeometryCollection":
            for part in geometry["geometries"]:
                add_geometry(feature, part)


def _check(file: File, part: Any) -> None:
    if isinstance(part, dict):
        if part.get("type") == "Topology":
            raise InputError(f"{file}: this is TopoJSON; {CONVERT}")
        if "spatialReference" in part or "geometryType" in part:
            raise InputError(f"{file}: this is Esri JSON; ask the server for f=geojson")
        if str(part.get("@type")).startswith("odpt:"):
            raise InputError(f"{file}: this is ODPT's JSON; `railweb import odpt` loads it")
        if isinstance(part.get("features"), list):
            return
        if "features" not in part and part.keys() & {"geometry", "geometries", "coordinates"}:
            return
    raise InputError(f"{file}: JSON, but not GeoJSON; expected a FeatureCollection of LineStrings")


def _crs(member: Any) -> str | None:
    """A link is passed on as it stands, and never followed."""
    if not member or isinstance(member, str):
        return member or None
    stated = member["properties"]
    if "code" in stated:
        return f"EPSG:{stated['code']}"
    return str(stated.get("name") or stated.get("urn") or stated["href"])
