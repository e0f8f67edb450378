"""Nodes, ways and relations, in any order and however often repeated, gathered into features."""

import itertools
import math
from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from detectors.arrays import Floats
from railweb.formats.maps.features import Feature, Layer, middle_of
from railweb.formats.maps.osm.tags import KEYS, Tags, is_track_role, route_kind

Place = tuple[float, float]  # longitude and latitude
NOWHERE = math.nan, math.nan
ROUTES = "@relations"  # the property that lists a way's routes, as overpass turbo writes it


class Member(NamedTuple):
    way: int
    role: str
    places: Sequence[Place] = ()


class _Way(NamedTuple):
    tags: Tags
    nodes: Sequence[int]
    places: Sequence[Place]
    centre: Place


class Elements:
    def __init__(self, file: object) -> None:
        self._file = file
        # Most of an extract is nodes, so they are kept tightly.
        self._ids, self._places = array("q"), array("d")
        self._points: dict[str, tuple[Tags, Place]] = {}
        self._ways: dict[int, _Way] = {}
        self._others: set[int] = set()  # ways that are something else
        self._routes: dict[int, list[dict[str, object]]] = {}
        self._areas: dict[int, tuple[Tags, list[int]]] = {}

    def add_node(self, id: int, place: Place, tags: Tags) -> None:
        if not math.isnan(place[0]):
            self._ids.append(id)
            self._places.extend(place)
            if tags and _is_of_railway(tags):
                self._points[f"node/{id}"] = tags, place

    def add_way(
        self,
        id: int,
        tags: Tags,
        nodes: Sequence[int],
        places: Sequence[Place] = (),
        centre: Place = NOWHERE,
    ) -> None:
        """A way with no tags may be a route's, sent as a skeleton."""
        if tags and not _is_of_railway(tags):
            self._others.add(id)
            return
        nodes = array("q", nodes)
        if old := self._ways.get(id):
            tags, nodes, places = tags or old.tags, nodes or old.nodes, places or old.places
        self._ways[id] = _Way(tags, nodes, places, centre)

    def add_relation(
        self, id: int, tags: Tags, members: Sequence[Member], centre: Place = NOWHERE
    ) -> None:
        is_route = route_kind(tags)
        if not is_route and not (tags.get("type") == "multipolygon" and _is_of_railway(tags)):
            return
        for way, role, places in members:
            if places:
                self.add_way(way, {}, (), places)
            if is_route and is_track_role(role):
                self._routes.setdefault(way, []).append({"role": role, "reltags": tags})
        if not is_route and math.isnan(centre[0]):
            self._areas[id] = tags, [member.way for member in members]
        elif not is_route:
            self._points[f"relation/{id}"] = tags, centre

    def layer(self) -> Layer:
        order = np.argsort(self._ids, kind="stable")
        self._sorted = np.array(self._ids)[order], np.array(self._places).reshape(-1, 2)[order]
        features = []
        for id, (tags, place) in self._points.items():
            features.append(feature := self._feature(id, tags))
            feature.point = np.array([[*place, math.nan]])
        for number, (tags, ways) in self._areas.items():
            if outline := [self._points_of(self._ways[w]) for w in ways if w in self._ways]:
                features.append(feature := self._feature(f"relation/{number}", tags))
                points = np.concatenate(outline)
                feature.point = middle_of(points[~np.isnan(points[:, 0])])
        for number, way in self._ways.items():
            if way.tags or (number in self._routes and number not in self._others):
                features.append(self._way_feature(number, way))
        return Layer(features, is_osm=True)

    def _feature(self, id: str, tags: Tags) -> Feature:
        return Feature(f"{self._file}, {id}", dict(tags), id=id)

    def _points_of(self, way: _Way) -> Floats:
        """NaN where the file lacks a node."""
        points = np.full((len(way.places or way.nodes), 3), math.nan)
        if way.places:
            points[:, :2] = way.places
        elif len(ids := self._sorted[0]):
            at = np.minimum(ids.searchsorted(way.nodes), len(ids) - 1)
            is_there = ids[at] == way.nodes
            points[is_there, :2] = self._sorted[1][at[is_there]]
        return points

    def _way_feature(self, number: int, way: _Way) -> Feature:
        """No line is drawn across the nodes that are missing."""
        feature, points = self._feature(f"way/{number}", way.tags), self._points_of(way)
        feature.properties[ROUTES] = self._routes.get(number, [])
        is_there = (~np.isnan(points[:, 0])).tolist()
        runs = itertools.groupby(range(len(points)), is_there.__getitem__)
        stretches = [list(run) for is_known, run in runs if is_known]
        feature.lines = [points[stretch] for stretch in stretches]
        if len(way.nodes) == len(points):
            feature.nodes = [[way.nodes[n] for n in stretch] for stretch in stretches]
        feature.is_clipped = not (is_there and all(is_there))
        if not math.isnan(way.centre[0]):
            feature.point = np.array([[*way.centre, math.nan]])
        return feature


def _is_of_railway(tags: Tags) -> bool:
    return any(key in tags for key in KEYS)
