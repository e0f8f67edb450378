"""A railway's track, from a map of any kind. docs/track.md has the rules."""

import logging
from collections import Counter
from collections.abc import Sequence

from detectors.errors import InputError
from detectors.track.network import Network
from railweb.formats.files import File
from railweb.formats.maps import survey
from railweb.formats.maps.coordinates import to_degrees
from railweb.formats.maps.features import Layer, Narrowing, RailwayMap, name_of
from railweb.formats.maps.opening import read_layers
from railweb.formats.maps.osm import points, railway
from railweb.formats.maps.osm.exports import Tagged, tagged
from railweb.formats.maps.osm.tags import KINDS, ON_REQUEST
from railweb.formats.maps.survey import MAX_HEIGHT_M as MAX_HEIGHT_M
from railweb.formats.omissions import Omissions

log = logging.getLogger(__name__)

EVERYTHING = Narrowing()


def read_network(file: File, lat_first: bool = False, crs: str | None = None) -> Network:
    """`lat_first` is for a file whose positions are the other way round from GeoJSON's."""
    network = read_map(file, lat_first, crs).network
    if not network.tracks:
        raise InputError(f"{file}: holds no LineString, so no track")
    return network


def read_map(
    file: File,
    lat_first: bool = False,
    crs: str | None = None,
    narrowing: Narrowing = EVERYTHING,
    layers: Sequence[str] = (),
) -> RailwayMap:
    """The track with its stations and level crossings; or those alone, if the file has no more."""
    _check(narrowing)
    omissions, left_out = Omissions(), Counter[str]()
    taken = _chosen(file, read_layers(file, layers, omissions), layers)
    for layer in taken:
        to_degrees(file, layer, crs, lat_first)
    features = [feature for layer in taken for feature in layer.features]
    items = list(map(tagged, features))
    is_osm = any(layer.is_osm for layer in taken) or any(map(_is_osm, items))
    if is_osm and _is_noded(items):
        found = railway.mapped(items, narrowing, left_out)
    elif is_osm:
        found = _tagged_survey(items, narrowing, omissions, left_out)
    elif narrowing.kinds or narrowing.operators:
        raise InputError(f"{file}: has no OpenStreetMap tags, so no kind or operator to narrow by")
    else:
        found = survey.surveyed(features, narrowing, omissions)
        if len(names := [name_of(k.name) for k in taken if _has_lines(k) and k.name]) > 1:
            log.warning("Layers taken as track (--layer chooses): %s", ", ".join(names))
    counted = [f"{what}: {count}" for what, count in left_out.most_common(20)]
    if not (found.network.tracks or found.stops or found.level_crossings):
        lacks = "no track in use" if is_osm else "no track" if narrowing.area else ""
        counted += [f"{what.lower()}: {count}" for what, count in omissions.counts.items()]
        cause = omissions.first(survey.LEFT_OUT) if any(map(_has_lines, taken)) else None
        raise InputError(
            (not lacks and cause)
            or f"{file}: holds {lacks or 'no LineString, so no track'}"
            + (f" ({'; '.join(counted[:6])})" if counted else "")
        )
    omissions.report()
    if counted:
        log.warning("Left out:\n  %s", "\n  ".join(counted))
    return found


def _check(narrowing: Narrowing) -> None:
    if unknown := set(narrowing.kinds) - {*KINDS, *ON_REQUEST}:
        raise InputError(f"no kind {min(unknown)!r}; known are {', '.join(KINDS + ON_REQUEST)}")
    west, south, east, north = narrowing.area or (0, 0, 1, 1)
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError("an area is west, south, east and north, in degrees")


def _chosen(file: File, layers: list[Layer], wanted: Sequence[str]) -> list[Layer]:
    names = [layer.name for layer in layers if layer.name]
    if unknown := set(wanted) - set(names):
        known = ", ".join(map(name_of, names[:30])) or "none"
        raise InputError(f"{file}: no layer {min(unknown)!r}; it has {known}")
    return [layer for layer in layers if not wanted or layer.name in wanted]


def _has_lines(layer: Layer) -> bool:
    return any(feature.lines for feature in layer.features)


def _is_osm(item: Tagged) -> bool:
    return item.is_of_railway or bool(item.id and item.tags.keys() & {"highway", "fclass"})


def _is_noded(items: Sequence[Tagged]) -> bool:
    """A survey may borrow the tags. Its own ids give it away, and its lines are not cut."""
    if any(survey.is_relation(item.feature) for item in items):
        return False
    lines = [item for item in items if item.feature.lines]
    return any(item.id for item in lines) or not any(item.feature.id for item in lines)


def _tagged_survey(
    items: Sequence[Tagged], narrowing: Narrowing, omissions: Omissions, left_out: Counter[str]
) -> RailwayMap:
    features = [item.feature for item in items if survey.is_relation(item.feature)]
    # Where there are no roads, the rest of the lines are track that nobody tagged.
    for item in () if any("highway" in item.tags for item in items) else items:
        if item.feature.lines and "railway" not in item.tags:
            item.tags = {**item.tags, "railway": railway.kind_of(item) or "rail"}
    for item in railway.in_use(items, left_out):
        if reason := railway.why_not([item], narrowing):
            left_out[reason] += 1
        else:
            features.append(item.feature)
    found = survey.surveyed(features, narrowing, omissions)
    kinds = {id: set(KINDS) for id in found.network.tracks}
    found.stops = points.stops(items, found.network, kinds, left_out)
    found.level_crossings = points.level_crossings(items, found.network, left_out)
    return found
