"""A feed's stops, the stations that they belong to, and its shapes."""

import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from detectors.errors import InputError
from detectors.railway.stations import group_by_name
from railweb.formats.gtfs.feed import ROWS_LEFT, Feed, undotted
from railweb.formats.tables import Row
from railweb.formats.timetable import Platform, Stop, Timetable

UNPLACED = "Stops with no place"
_PLAIN = re.compile(r"\d{1,9} -?\d+\.\d{4,} -?\d+\.\d{4,}", re.ASCII)


@dataclass
class Stops:
    by_id: dict[str, Stop] = field(default_factory=dict)
    parents: dict[str, str] = field(default_factory=dict)
    codes: dict[str, str] = field(default_factory=dict)  # of those at which a train can call


def read_stops(feed: Feed) -> Stops:
    stops = Stops()

    def stop_of(row: Row) -> Stop:
        stop = Stop(row.name("stop_id"), row.title("stop_name"))
        if parent := row.optional_name("parent_station"):
            stops.parents.setdefault(stop.id, parent)
        if undotted(row.optional_text("location_type")) in ("", "0"):
            stops.codes.setdefault(stop.id, undotted(row.title("platform_code")))
        try:
            if row.optional_real("stop_lat") or row.optional_real("stop_lon"):
                return Stop(*stop[:2], *row.place("stop_lat", "stop_lon"))
        except InputError as error:
            feed.omissions.add(UNPLACED, error)
        return stop

    optional = "stop_name stop_lat stop_lon parent_station location_type platform_code"
    stops.by_id = feed.by_id("stops", "stop_id", optional, stop_of)
    if feed.omissions.counts[UNPLACED] > len(stops.by_id) / 2:  # the table's fault, not a row's
        raise InputError(feed.omissions.first(UNPLACED))
    return stops


def add_stops(timetable: Timetable, stops: Stops) -> None:
    """The served stops and the other platforms of their stations, each under its station's name."""
    served = {call.stop_id for trip in timetable.trips for call in trip.calls}
    stations = {
        id: spelt
        for id, parent in stops.parents.items()
        for spelt in (undotted(parent), parent)
        if spelt in stops.by_id
    }
    loose = served - stations.keys() - set(stations.values())
    stations |= group_by_name(stops.by_id[id] for id in sorted(loose))
    in_use = {stations.get(id, id) for id in served}
    for id in sorted(served | {id for id in stops.codes if stations.get(id) in in_use}):
        stop, station = stops.by_id[id], stops.by_id[stations.get(id, id)]
        place = station if stop.lat_deg is None else stop
        timetable.stops.append(Stop(id, station.name or stop.name, place.lat_deg, place.lon_deg))
        if station is not stop or stops.codes.get(id):
            timetable.platforms[id] = Platform(station.id, stops.codes.get(id, ""))


def read_shapes(feed: Feed, used: set[str]) -> dict[str, list[tuple[float, float]]]:
    found: dict[str, array] = defaultdict(lambda: array("d"))
    columns = "shape_id shape_pt_sequence shape_pt_lat shape_pt_lon"
    with feed.reading("shapes"):
        for row, (id, *cells) in feed.picked("shapes", columns):
            if (id and id in used) or (id := row.optional_text("shape_id")) in used:
                try:
                    found[id].extend(_plain_point(*cells) or _point(row))
                except InputError as error:
                    feed.omissions.add(ROWS_LEFT, error)
    shapes = {}
    for id, flat in found.items():
        if len(points := np.reshape(flat, (-1, 3))) >= 2:
            shapes[id] = list(map(tuple, points[points[:, 0].argsort(kind="stable"), 1:].tolist()))
    return shapes


def _plain_point(sequence: str, lat: str, lon: str) -> tuple[float, float, float] | None:
    """Nearly all are spelt so, and this is several times quicker than asking the row."""
    if _PLAIN.fullmatch(f"{sequence} {lat} {lon}"):
        lat_deg, lon_deg = float(lat), float(lon)
        if 0 < abs(lat_deg) <= 90 and abs(lon_deg) <= 180:
            return int(sequence), lat_deg, lon_deg
    return None


def _point(row: Row) -> tuple[float, float, float]:
    if not any(place := row.place("shape_pt_lat", "shape_pt_lon")):
        raise row.error("0, 0 is no place")
    return row.integer("shape_pt_sequence"), *place
