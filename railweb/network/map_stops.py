"""A map's stops as stations, less those that a timetable or the site file has already."""

import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from detectors.railway.stations import group_by_name
from detectors.track.earth import ecef_m
from railweb.network.models import MapStop
from railweb.network.timetable import Plan

# Two stops are one station this far apart under any names, and this far under like names.
UNLIKE_M, ALIKE_M = 100.0, 500.0


class MapStation(NamedTuple):
    id: str
    name: str
    lat_deg: float
    lon_deg: float
    stops: list[MapStop]


def map_stations(plan: Plan) -> list[MapStation]:
    """Worked out as they are read, so that the order of imports does not matter."""
    stops = [
        s for s in MapStop.objects.filter(hidden=False).order_by("id") if s.id not in plan.stops
    ]
    station_of = group_by_name((s.id, s.name, s.lat_deg, s.lon_deg) for s in stops)
    known = {station_of.get(stop.id, stop.id) for stop in _known(stops, plan)}
    members = defaultdict(list)
    for stop in stops:
        members[station_of.get(stop.id, stop.id)].append(stop)
    stations = []
    for id, own in members.items():
        if id not in known:
            lat_deg, lon_deg = np.mean([(s.lat_deg, s.lon_deg) for s in own], axis=0).tolist()
            stations.append(MapStation(id, own[0].name, lat_deg, lon_deg, own))
    return stations


def _known(stops: list[MapStop], plan: Plan) -> list[MapStop]:
    planned = [s for s in plan.stops.values() if s.lat_deg is not None and s.lon_deg is not None]
    if not (stops and planned):
        return []
    from scipy.spatial import KDTree

    mapped_m, planned_m = (
        ecef_m(np.array([s.lat_deg for s in some]), np.array([s.lon_deg for s in some]), 0.0)
        for some in (stops, planned)
    )
    nearby = KDTree(planned_m).query_ball_point(mapped_m, ALIKE_M)
    return [
        stop
        for stop, at_m, near in zip(stops, mapped_m, nearby, strict=True)
        if any(
            np.linalg.norm(planned_m[n] - at_m) <= UNLIKE_M
            or _are_alike(stop.name, planned[n].name)
            for n in near
        )
    ]


def _are_alike(name: str, other: str) -> bool:
    """One may add a town or the word for a station, and shorten words, as Hbf or Str. do."""
    for short, long in ((_words(name), _words(other)), (_words(other), _words(name))):
        if short and all(any(_shortens(a, b) or _shortens(b, a) for b in long) for a in short):
            return True
    return False


def _shortens(short: str, word: str) -> bool:
    letters = iter(word)
    is_word = short == word or (len(short) > 1 and short[0] == word[0])
    return is_word and all(letter in letters for letter in short)


def _words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name.casefold())
    return re.findall(r"\w+", "".join(c for c in plain if not unicodedata.combining(c)))
