"""A track network as GeoJSON: LineStrings, and optionally `netrelation` features that join them."""

import json
import math
from typing import Any

import numpy as np

from detectors.errors import InputError
from detectors.track.network import Link, Network, Track
from railweb.formats.files import File, read_document
from railweb.protocol.base import MAX_NAME_LENGTH


def read_network(file: File) -> Network:
    try:
        document = json.loads(read_document(file))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not valid JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get("features", []), list):
        raise InputError(f"{file}: not GeoJSON; expected a FeatureCollection of LineStrings")
    tracks: dict[str, Track] = {}
    relations: list[list[Link]] = []
    for number, feature in enumerate(document.get("features", [document]), 1):
        try:
            properties = feature.get("properties") or {}
            if properties.get("type") == "netrelation":
                relations.append(_links(properties))
                continue
            name = str(
                next(n for n in (properties.get("id"), feature.get("id"), number) if n is not None)
            )
            for track in _tracks(name, feature.get("geometry", feature) or {}):
                if track.id in tracks:
                    raise ValueError(f"a second track has the id {track.id!r}")
                tracks[track.id] = track
        except KeyError as error:
            raise InputError(f"{file}, feature {number}: {error} is missing") from None
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(f"{file}, feature {number}: {error}") from None
    if not tracks:
        raise InputError(f"{file}: holds no LineString, so no track")
    # An extract of a larger network keeps relations to tracks beyond its edge.
    inside = [
        k for links in relations for k in links if {k.from_track, k.to_track} <= tracks.keys()
    ]
    return Network(list(tracks.values()), inside if relations else None)


def _tracks(name: str, geometry: dict[str, Any]) -> list[Track]:
    if geometry.get("type") not in ("LineString", "MultiLineString"):
        return []
    if not name.isprintable() or len(name) > MAX_NAME_LENGTH - 10:
        raise ValueError("the id is too long, or holds control characters")
    lines = geometry["coordinates"]
    if geometry["type"] == "LineString":
        return [_track(name, lines)]
    return [
        _track(f"{name}/{n}" if len(lines) > 1 else name, line) for n, line in enumerate(lines, 1)
    ]


def _track(name: str, positions: list[list[float]]) -> Track:
    points = np.array([[*p[:3], math.nan][:3] for p in positions], dtype=float).reshape(-1, 3)
    lon_deg, lat_deg = points[:, 0], points[:, 1]
    if not (np.all(np.abs(lon_deg) <= 180) and np.all(np.abs(lat_deg) <= 90)):
        raise ValueError("coordinates must be longitude then latitude, in degrees (WGS 84)")
    moved = np.any(np.diff(points[:, :2], axis=0, prepend=math.nan) != 0, axis=1)
    if moved.sum() < 2:
        raise ValueError(f"track {name!r} needs two different points")
    lon_deg, lat_deg, height_m = points[moved].T
    # Exporters write zeros where they have no heights.
    has_heights = np.all(np.isfinite(height_m)) and np.any(height_m)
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
