"""`./run bench rough_track`: how often the bound holds on a track that comes from a timetable.

A feed's shapes are the truth. Its track is built without them, and trains are placed on that.
"""

import csv
import gzip
import itertools
import logging
import os
import tempfile
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from google.transit.gtfs_realtime_pb2 import FeedMessage

from detectors.delays.progress import Path
from detectors.track.earth import apart_m
from detectors.track.position import Position, Status
from railweb.formats.dialect import Dialect
from railweb.formats.gtfs import read_gtfs
from railweb.terminal.output import print_table
from railweb.terminal.server import open_data_folder
from tests.support.places import RECORDINGS

SHAPED = {
    "Caltrain": "delay/caltrain",
    "Freiburg trams": "railways/freiburg",
    "BART": "delay/gtfs-rt/bart-2019",
    "New York": "railways/new_york",
    "São Paulo": "railways/sao_paulo",
}
STEP_M = 100.0
ON_SHAPE_M = 300.0  # a station or a fix further off has no place along the shape
HEADINGS = ["points", "placed, %", "in bound, %", "median error, m", "median bound, m"]


class Train(NamedTuple):
    lat_deg: float
    lon_deg: float
    trip_id: str
    path: Path | None = None  # its trip's shape, and how far along that it truly is
    along_m: float = 0.0


def track_of(timetable, with_shapes):
    """As the import makes it."""
    from railweb.network.editions import remove, save_timetable
    from railweb.network.models import Edition
    from railweb.network.timetable import current_plan
    from railweb.network.track import current_rough_track

    remove(list(Edition.objects.all()))
    save_timetable(timetable if with_shapes else replace(timetable, shapes={}), replace=True)
    return current_rough_track(), current_plan()


def path_of(trip, timetable):
    stops = {stop.id: stop[2:] for stop in timetable.stops}
    stops_deg = np.array([stops[call.stop_id] for call in trip.calls])
    return Path.of(stops_deg, np.array(timetable.shapes[trip.shape_id]))


def along_the_shapes(timetable):
    """Each way from one stop to the next counts once, however many trains take it."""
    done = set()
    for trip in timetable.trips:
        steps = list(itertools.pairwise(call.stop_id for call in trip.calls))
        if trip.shape_id in timetable.shapes and not done.issuperset(steps):
            path, shape_deg = path_of(trip, timetable), np.array(timetable.shapes[trip.shape_id])
            for step, ends_m in zip(steps, itertools.pairwise(path.stops_m), strict=True):
                for along_m in () if step in done else np.arange(*ends_m, STEP_M):
                    point_deg = (np.interp(along_m, path.along_m, a) for a in shape_deg.T)
                    yield Train(*point_deg, trip.trip_id, path, along_m)
            done.update(steps)


def caltrain_log(timetable):
    """Each place that a trip reported, once."""
    with gzip.open(RECORDINGS / "delay/caltrain/positions.csv.gz", "rt") as log:
        fixes = {(row["latitude"], row["longitude"], row["trip_id"]) for row in csv.DictReader(log)}
    paths = {trip.trip_id: path_of(trip, timetable) for trip in timetable.trips}
    for lat, lon, trip_id in sorted(fixes):
        train = Train(float(lat), float(lon), trip_id)
        along_m = trip_id in paths and foot_m(paths[trip_id], train[:2])
        yield train._replace(path=paths[trip_id], along_m=along_m) if along_m else train


def snapshot(folder):
    answer = FeedMessage.FromString((RECORDINGS / folder / "vehicle-positions.pb").read_bytes())
    for vehicle in (entity.vehicle for entity in answer.entity):
        yield Train(vehicle.position.latitude, vehicle.position.longitude, vehicle.trip.trip_id)


def foot_m(path, point_deg, near_m=0.0):
    along_m, off_m = path.feet(np.array(point_deg))
    nearest = np.argmin(off_m + 0.1 * np.abs(along_m - near_m))  # a loop comes by twice
    return along_m[nearest] if off_m[nearest] <= ON_SHAPE_M else None


def error_m(train, position, section):
    """Along the true track, from the train to where its chainage says that it is.

    On a section that its shape does not follow, that is by way of the section's nearer end.
    """
    ends_deg, chainage_m = section.points_deg[[0, -1]], position.chainage_m
    from_m, to_m = (foot_m(train.path, end_deg, train.along_m) for end_deg in ends_deg)
    if from_m is not None and to_m is not None:
        return abs(from_m + np.sign(to_m - from_m) * chainage_m - train.along_m)
    ways_m = zip(ends_deg, (chainage_m, section.length_m - chainage_m), strict=True)
    return min(apart_m(*train[:2], *end_deg) + on_m for end_deg, on_m in ways_m)


def score(trains, track, plan, names_trip=True):
    """A train that is not placed counts as out of its bound."""
    bounds_m, errors_m, held = [], [], []
    for train in trains:
        fix = Position(0.0, Status.OFF_NETWORK, train.lat_deg, train.lon_deg)
        position = track.place(fix, stations=plan.stations_of(train.trip_id * names_trip))
        if position.track_id:
            bounds_m.append(position.bound_m)
        if position.track_id and train.path:
            errors_m.append(error_m(train, position, track.sections[position.track_id]))
        if train.path:
            held.append(bool(position.track_id) and errors_m[-1] <= position.bound_m)
    scored = [f"{100 * np.mean(held):.1f}", f"{np.median(errors_m):.0f}"] if held else ["", ""]
    placed = f"{100 * len(bounds_m) / len(trains):.1f}"
    return [len(trains), placed, *scored, f"{np.median(bounds_m):.0f}"]


def read(folder):
    return read_gtfs(RECORDINGS / folder / "gtfs.zip", Dialect())


def points_of_shapes():
    for name, folder in SHAPED.items():
        trains = list(along_the_shapes(timetable := read(folder)))
        straight = track_of(timetable, with_shapes=False)
        yield [name, "straight", *score(trains, *straight)]
        yield ["", "straight, no trip named", *score(trains, *straight, names_trip=False)]
        unscored = [train._replace(path=None) for train in trains]  # the track is its own truth
        yield ["", "shapes", *score(unscored, *track_of(timetable, with_shapes=True))]


def reported_positions():
    trains = list(caltrain_log(timetable := read("delay/caltrain")))
    yield ["Caltrain log", "straight", *score(trains, *track_of(timetable, with_shapes=False))]
    yield ["", "shapes", *score(trains, *track_of(timetable, with_shapes=True))]
    trains = list(snapshot(folder := "railways/lower_silesia"))
    yield ["Lower Silesia", "straight", *score(trains, *track_of(read(folder), with_shapes=False))]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data:
        os.environ["RAILWEB_DATA"] = data
        open_data_folder()
        logging.disable(logging.WARNING)
        print_table(["Points of shapes", "track", *HEADINGS], list(points_of_shapes()))
        print()
        print_table(["Reported positions", "track", *HEADINGS], list(reported_positions()))
