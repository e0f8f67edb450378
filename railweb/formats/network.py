"""A track network as GeoJSON: LineStrings, and optionally `netrelation` features that join them."""

import json
import math
from typing import Any

import numpy as np

from detectors.errors import InputError
from detectors.track.network import Link, Network, Track
from railweb.formats.cells import composed, shortened
from railweb.formats.files import File, read_document
from railweb.formats.omissions import Omissions
from railweb.protocol.base import MAX_NAME_LENGTH

MAX_HEIGHT_M = 9000


def read_network(file: File, lat_first: bool = False) -> Network:
    """`lat_first` is for a file whose positions are the other way round from GeoJSON's."""
    try:
        document = json.loads(read_document(file))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not valid JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get("features", []), list):
        raise InputError(f"{file}: not GeoJSON; expected a FeatureCollection of LineStrings")
    tracks: dict[str, Track] = {}
    relations: list[list[Link]] = []
    omissions = Omissions()
    for number, feature in enumerate(document.get("features", [document]), 1):
        try:
            properties = feature.get("properties") or {}
            if properties.get("type") == "netrelation":
                relations.append(_links(properties))
                continue
            # Shapefiles pass their headings on in capitals.
            ids = properties.get("id"), properties.get("ID"), feature.get("id"), number
            name = composed(str(next(id for id in ids if id not in (None, ""))))
            found = _tracks(name, feature.get("geometry", feature) or {}, lat_first)
            if not found:
                omissions.add("Features left out", f"{file}, feature {number}: not a line")
            for track in found:
                if track.id in tracks:
                    raise ValueError(f"a second track has the id {track.id!r}")
                tracks[track.id] = track
        except KeyError as error:
            raise InputError(f"{file}, feature {number}: {error} is missing") from None
        except (ValueError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(f"{file}, feature {number}: {shortened(str(error))}") from None
    if not tracks:
        raise InputError(f"{file}: holds no LineString, so no track")
    omissions.report()
    # An extract of a larger network keeps relations to tracks beyond its edge.
    inside = [
        k for links in relations for k in links if {k.from_track, k.to_track} <= tracks.keys()
    ]
    return Network(list(tracks.values()), inside if relations else None)


def _tracks(name: str, geometry: dict[str, Any], lat_first: bool) -> list[Track]:
    if geometry.get("type") not in ("LineString", "MultiLineString"):
        return []
    if not name.isprintable() or len(name) > MAX_NAME_LENGTH - 10:
        raise ValueError("the id is too long, or holds control characters")
    lines = geometry["coordinates"]
    if geometry["type"] == "LineString":
        return [_track(name, lines, lat_first)]
    return [
        _track(f"{name}/{n}" if len(lines) > 1 else name, line, lat_first)
        for n, line in enumerate(lines, 1)
    ]


def _track(name: str, positions: list[list[float]], lat_first: bool) -> Track:
    points = np.array([[*p[:3], math.nan][:3] for p in positions], dtype=float).reshape(-1, 3)
    points = points[:, [1, 0, 2]] if lat_first else points
    if not np.all(np.abs(points[:, :2]) <= (180, 90)):
        cause = "coordinates must be longitude then latitude, in degrees (WGS 84)"
        if np.all(np.abs(points[:, :2]) <= (90, 180)):
            cause += f"; if they are swapped, {'leave out' if lat_first else 'use'} --lat-first"
        raise ValueError(cause)
    moved = np.any(np.diff(points[:, :2], axis=0, prepend=math.nan) != 0, axis=1)
    if moved.sum() < 2:
        raise ValueError(f"track {name!r} needs two different points")
    lon_deg, lat_deg, height_m = points[moved].T
    # Exporters write zeros, or -9999, where they have no heights.
    has_heights = np.all(np.abs(height_m) < MAX_HEIGHT_M) and np.any(height_m)
    return Track(name, lat_deg, lon_deg, height_m if has_heights else None)


def _links(relation: dict[str, Any]) -> list[Link]:
    a = str(relation["netelementA"]), bool(int(relation["positionOnA"]))
    b = str(relation["netelementB"]), bool(int(relation["positionOnB"]))
    ways = {
        "both": [Link(*a, *b), Link(*b, *a)],
        "ab": [Link(*a, *b)],
        "ba": [Link(*b, *a)],
        "none": [],
    }
    navigability = str(relation.get("navigability", "both")).lower()
    if navigability not in ways:
        raise ValueError(f"navigability is {navigability!r}, not both, AB, BA or none")
    return ways[navigability]
