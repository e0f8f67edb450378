"""The railway in a map of plain lines, which `netrelation` features may join."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from detectors.arrays import Floats
from detectors.railway.merging import Identity
from detectors.railway.overlaps import without_overlaps
from detectors.track.network import Link, Network, Track
from railweb.formats.maps.features import Feature, Narrowing, RailwayMap, blaming, text_of
from railweb.formats.omissions import Omissions
from railweb.protocol.base import MAX_NAME_LENGTH

MAX_HEIGHT_M = 9000
LEFT_OUT = "Features left out"


def is_relation(feature: Feature) -> bool:
    return feature.properties.get("type") == "netrelation"


def surveyed(features: Sequence[Feature], narrowing: Narrowing, omissions: Omissions) -> RailwayMap:
    relations = [feature for feature in features if is_relation(feature)]
    tracks: dict[str, Track] = {}
    identities: dict[str, Identity] = {}
    for feature, id, identity, points in _named_lines(features, bool(relations), omissions):
        with blaming(feature.where):
            if not id.isprintable() or len(id) > MAX_NAME_LENGTH - 10:
                raise ValueError("the id is too long, or holds control characters")
            if id in identities:
                raise ValueError(f"a second track has the id {id!r}")
        identities[id] = identity
        if not (track := _track(id, points)):
            omissions.add(LEFT_OUT, f"{feature.where}: track {id!r} needs two different points")
        elif narrowing.area and not shapely.box(*narrowing.area).intersects(_line(track)):
            omissions.add("Tracks outside the area", id)
        else:
            tracks[id] = track
    if relations:
        # An extract of a larger network keeps relations to tracks beyond its edge.
        links = (link for relation in relations for link in _links(relation))
        inside = [k for k in links if {k.from_track, k.to_track} <= tracks.keys()]
        return RailwayMap(Network(list(tracks.values()), inside), identities)
    pieces = without_overlaps(list(tracks.values()))
    for id, own in pieces.items():
        if own != [tracks[id]]:
            rest = ", ".join(piece.id for piece in own) or "nothing"
            omissions.add("Lines that lie on an earlier one", f"{id}, of which is left {rest}")
    identities = {piece.id: identities[id] for id, own in pieces.items() for piece in own}
    return RailwayMap(Network([piece for own in pieces.values() for piece in own]), identities)


def _named_lines(
    features: Sequence[Feature], are_ids_needed: bool, omissions: Omissions
) -> Iterator[tuple[Feature, str, Identity, Floats]]:
    """A line goes by its id, else by its name, else by its number in the file."""
    stated = {feature.id for feature in features if feature.lines}
    named = []
    for number, feature in enumerate(features, 1):
        if is_relation(feature):
            continue
        if not feature.lines:
            omissions.add(LEFT_OUT, f"{feature.where}: not a line")
            continue
        name = feature.id or "".join(filter(str.isprintable, feature.label)) or str(number)
        named.append((feature, name if feature.id or name not in stated else f"{name} ({number})"))
    sharers = Counter(name for _, name in named)
    parts: Counter[str] = Counter()
    for feature, name in named:
        is_shared = sharers[name] > 1 and not are_ids_needed
        if is_shared and feature.id and not parts[name]:
            omissions.add("Ids that several lines share, which are numbered", name[:60])
        identity = Identity.STATED if feature.id and not is_shared else Identity.MADE_UP
        for n, points in enumerate(feature.lines, 1):
            parts[name] += 1
            part = parts[name] if is_shared else n if len(feature.lines) > 1 else None
            yield feature, f"{name}/{part}" if part else name, identity, points


def _line(track: Track) -> shapely.LineString:
    return shapely.linestrings(track.lon_deg, track.lat_deg)


def _track(id: str, points: Floats) -> Track | None:
    moved = np.any(np.diff(points[:, :2], axis=0, prepend=np.nan) != 0, axis=1)
    if moved.sum() < 2:
        return None
    lon_deg, lat_deg, height_m = points[moved].T
    # Exporters write zeros, or -9999, where they have no heights.
    has_heights = np.all(np.abs(height_m) < MAX_HEIGHT_M) and np.any(height_m)
    return Track(id, lat_deg, lon_deg, height_m if has_heights else None)


def _links(feature: Feature) -> list[Link]:
    relation: dict[str, Any] = feature.properties
    with blaming(feature.where):
        a = text_of(relation["netelementA"]), bool(int(relation["positionOnA"]))
        b = text_of(relation["netelementB"]), bool(int(relation["positionOnB"]))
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
