"""Places and shapes that the trips contradict."""

import itertools
from collections import defaultdict

import numpy as np

from detectors.arrays import Floats
from detectors.delays.progress import Path
from detectors.railway.stations import is_same_place
from detectors.track.network import WGS84
from railweb.formats.gtfs.feed import MENDED, Feed
from railweb.formats.gtfs.places import UNPLACED
from railweb.formats.timetable import PlannedTrip, Stop, Timetable

# No train covers more than this: a speed, and a margin for times that are only rough.
TOP_SPEED_MPS, MARGIN_M = 100.0, 50_000.0


def mend_geometry(feed: Feed, timetable: Timetable) -> None:
    alike = defaultdict(list)
    for trip in timetable.trips:
        alike[trip.shape_id, tuple(call.stop_id for call in trip.calls)].append(trip)
    _unplace_far_stops(feed, timetable, [trips[0] for trips in alike.values()])
    places = _places(timetable)
    shapes = {id: np.array(points) for id, points in timetable.shapes.items()}
    for (id, stop_ids), trips in alike.items():
        stops_deg = np.array([places[stop_id] for stop_id in stop_ids if stop_id in places])
        if id in shapes and len(stops_deg) > 1 and _runs_backwards(shapes[id], stops_deg):
            if (turned := f"{id:.190} reversed") not in timetable.shapes:
                timetable.shapes[turned] = timetable.shapes[id][::-1]
                cause = f"shape {id!r} ran the other way from trip {trips[0].trip_id!r}"
                feed.omissions.add(MENDED, f"{feed.path}: {cause}")
            for trip in trips:
                trip.shape_id = turned


def _places(timetable: Timetable) -> dict[str, tuple[float, float]]:
    return {
        id: (lat, lon) for id, _, lat, lon in timetable.stops if lat is not None and lon is not None
    }


def _unplace_far_stops(feed: Feed, timetable: Timetable, trips: list[PlannedTrip]) -> None:
    """A stop with a wrong place would draw track, and its leeway, across the country."""
    places = _places(timetable)
    reached: dict[str, set[str]] = defaultdict(set)
    too_far: dict[str, set[str]] = defaultdict(set)
    for trip in trips:
        for a, b in itertools.pairwise(call for call in trip.calls if call.stop_id in places):
            if b.stop_id not in reached[a.stop_id]:
                most_m = MARGIN_M + TOP_SPEED_MPS * (b.arrival_s - a.departure_s)
                kind = (
                    too_far if _apart_m(places[a.stop_id], places[b.stop_id]) > most_m else reached
                )
                kind[a.stop_id].add(b.stop_id)
                kind[b.stop_id].add(a.stop_id)
    if not too_far:
        return
    # Of two stops that are too far apart, the one that is further from the rest is wrong.
    lat_deg, lon_deg = np.median(list(places.values()), axis=0)
    stops, wrong = {stop.id: stop for stop in timetable.stops}, dict[str, Stop]()
    for id in sorted(too_far, key=lambda id: -_apart_m((lat_deg, lon_deg), places[id])):
        others = too_far[id] - reached[id] - wrong.keys()
        if others and len(others) >= len(reached[id]):
            wrong[id] = stops[id]
            cause = f"stop {id!r} is too far from {min(others)!r} for the time between them"
            feed.omissions.add(UNPLACED, f"{feed.path}: {cause}")
    by_name = {stop.name: stop for stop in wrong.values()}  # its other platforms go with it
    timetable.stops = [
        Stop(stop.id, stop.name)
        if stop.id in wrong or (stop.name in by_name and is_same_place(stop, by_name[stop.name]))
        else stop
        for stop in timetable.stops
    ]


def _apart_m(here_deg: tuple[float, float], there_deg: tuple[float, float]) -> float:
    return WGS84.inv(*here_deg[::-1], *there_deg[::-1])[2]


def _runs_backwards(shape_deg: Floats, stops_deg: Floats) -> bool:
    """Some feeds give both directions one shape. Only what looks so is fitted, as that is slow."""
    nearest = (((shape_deg - stop) ** 2).sum(axis=1).argmin() for stop in stops_deg[[0, 1, -2, -1]])
    first, second, last_but_one, last = nearest
    if first <= second and last_but_one <= last and first <= last:
        return False
    return _misfit_m(shape_deg[::-1], stops_deg) + 100 < _misfit_m(shape_deg, stops_deg) / 2


def _misfit_m(shape_deg: Floats, stops_deg: Floats) -> float:
    """Of all the stops, from the places that they get along the shape."""
    path = Path.of(stops_deg, shape_deg)
    assert path
    feet_deg = [np.interp(path.stops_m, path.along_m, degrees) for degrees in shape_deg.T]
    return float(np.sum(WGS84.inv(*stops_deg.T[::-1], *feet_deg[::-1])[2]))
