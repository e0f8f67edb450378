"""The stations and level crossings of the track that was taken."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from detectors.railway.stations import is_same_place
from detectors.track.network import Network
from railweb.formats.maps.features import Point, middle_of, name_of
from railweb.formats.maps.osm import tags as osm
from railweb.formats.maps.osm.exports import Tagged

# How far from its track each may be drawn. A station is often put in its building.
STATION_M, STOP_M, CROSSING_M = 250.0, 40.0, 2.0


def stops(
    items: Sequence[Tagged],
    network: Network | None,
    kinds: Mapping[str, set[str]],
    left_out: Counter[str],
) -> list[Point]:
    """`kinds` are by track. With no `network`, as in a file of stations alone, all are taken."""
    has_trains = any(osm.track_kind(item.tags) in osm.HEAVY for item in items)

    def is_served(item: Tagged, point: Point) -> bool:
        if network is None:
            return True
        is_station = osm.is_station(item.tags) and item.tags.get("railway") != "tram_stop"
        served = osm.served_kinds(item.tags, has_trains)
        near = network.passes_near(
            point.lat_deg, point.lon_deg, STATION_M if is_station else STOP_M
        )
        return any(p.offset_m < CROSSING_M / 10 or kinds[p.track_id] & served for p in near)

    found: dict[str, Point] = {}
    for item in items:
        if osm.is_station(item.tags) and (point := _point(item)):
            if osm.stage_of(item.tags):
                left_out["stations out of use"] += 1
            elif is_served(item, point):
                found[point.id] = point
            else:
                left_out["stations away from the track that was taken"] += 1
    stations: dict[str, list[Point]] = defaultdict(list)
    for point in found.values():
        stations[_first_word(point)].append(point)
    for item in items:
        is_stop = osm.is_stopping_place(item.tags) and not osm.stage_of(item.tags)
        if is_stop and (point := _point(item)) and is_served(item, point):
            namesakes = stations[_first_word(point)]
            if not any(is_same_place(point, station) for station in namesakes):
                found[point.id] = point
    return list(found.values())


def level_crossings(
    items: Sequence[Tagged], network: Network | None, left_out: Counter[str]
) -> list[Point]:
    """One for each track that a road crosses, as they are mapped."""
    found = {}
    for item in items:
        railway = item.tags.get("railway")
        if railway in osm.FOOT_CROSSINGS:
            left_out["footpath crossings"] += 1
        elif railway in osm.ROAD_CROSSINGS and (point := _point(item)):
            if network is None or network.passes_near(point.lat_deg, point.lon_deg, CROSSING_M):
                found[point.id] = point
            else:
                left_out["level crossings away from the track that was taken"] += 1
    return list(found.values())


def _first_word(point: Point) -> str:
    """A stopping place is often named after its station and then its platform."""
    return point.name.partition(" ")[0].rstrip(",")


def _point(item: Tagged) -> Point | None:
    feature = item.feature
    place = middle_of(np.concatenate(feature.lines)) if feature.lines else feature.point
    if place is None:
        return None
    lon_deg, lat_deg = place[0, :2].round(7).tolist()
    id = item.id if item.id and "-" not in item.id else f"point/{lat_deg:.6f},{lon_deg:.6f}"
    return Point(id, name_of(item.tags.get("name") or item.tags.get("name:en")), lat_deg, lon_deg)
