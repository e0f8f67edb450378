"""Trains that name no trip: simulated on any timetable, or Caltrain's with their trips removed."""

import csv
import functools
import gzip
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from detectors.delays.progress import Path
from detectors.track import earth
from detectors.trips.courses import Courses
from detectors.trips.matcher import Matcher, Sighting
from railweb.formats.dialect import Dialect
from railweb.formats.gtfs import read_gtfs
from railweb.formats.timetable import zero_s

# A weekday of each real timetable.
DAYS = {
    "freiburg": date(2020, 3, 4),
    "kobe_port_liner": date(2025, 6, 4),
    "kobe_subway": date(2017, 9, 6),
    "lower_silesia": date(2023, 4, 14),
    "new_york": date(2025, 1, 8),
    "sao_paulo": date(2019, 10, 2),
}
OFF_M = 8.0
SETTLES_IN_S = 600  # a position is scored from this long after its trip was due to start


class Seen(NamedTuple):
    time_s: float
    train_id: str
    lat_deg: float
    lon_deg: float
    trip_id: str | None  # the truth
    is_scored: bool = True


class Planned:
    """A timetable with no database."""

    def __init__(self, timetable):
        self.timetable, self.trips = timetable, {trip.trip_id: trip for trip in timetable.trips}
        self.stops = {stop.id: stop[2:] for stop in timetable.stops}
        self.on = functools.cache(self._on)
        self._path = functools.cache(self._make_path)
        self._courses = functools.lru_cache(2)(self._make_courses)

    def _on(self, day):
        due = (t for t in self.trips.values() if self.timetable.services[t.service_id].runs_on(day))
        return [trip.on(day, {}) for trip in due]

    def between(self, start_s, end_s):
        day = datetime.fromtimestamp(end_s, UTC).date()
        runs = (run for n in (-1, 0, 1) for run in self.on(day + timedelta(days=n)))
        return [r for r in runs if r.calls[0].due_s <= end_s and r.calls[-1].due_s >= start_s]

    def path_of(self, run):
        return self._path(tuple(c.stop_id for c in run.calls), self.trips[run.trip_id].shape_id)

    def _make_path(self, stop_ids, shape_id):
        shape = self.timetable.shapes.get(shape_id)
        return Path.through(
            np.array([self.stops[id] for id in stop_ids], float), shape and np.array(shape)
        )

    def courses_at(self, time_s):
        return self._courses(time_s // 3600 * 3600)

    def _make_courses(self, hour_s):
        return Courses(self.between(hour_s - 3 * 3600, hour_s + 2 * 3600), self.path_of)


def read(folder):
    return Planned(read_gtfs(folder / "gtfs.zip", Dialect()))


def span_s(planned, name, *hours):
    return [zero_s(DAYS[name], planned.timetable.trips[0].zone) + 3600 * hour for hour in hours]


def running_times(run, rng, late_s, ready_s, ahead_s):
    """Arrivals and departures: late from the start, held at times, behind the train ahead."""
    times_s, delay_s = [], max(rng.exponential(late_s), ready_s - run.calls[0].due_out_s)
    for n, call in enumerate(run.calls):
        if n:
            before = run.calls[n - 1]
            leg_s = max(call.due_s - before.due_out_s, 20)
            lost_s = rng.normal(0, 0.06 * leg_s) + (rng.random() < 0.02) * rng.exponential(late_s)
            delay_s = times_s[-1][1] + max(leg_s + lost_s, 20) - call.due_s
        leg = call.stop_id, run.calls[min(n + 1, len(run.calls) - 1)].stop_id
        in_s = call.due_s + delay_s
        out_s = max(in_s, call.due_out_s)
        for other_due_s, other_s in ahead_s[leg][-4:]:
            if other_due_s < call.due_out_s:
                out_s = max(out_s, other_s + min(60, (call.due_out_s - other_due_s) / 2))
        ahead_s[leg].append((call.due_out_s, out_s))
        ahead_s[leg].sort()
        times_s.append((in_s, out_s))
    return np.array(times_s)


def simulate(planned, start_s, end_s, seed, late_s=90.0, tracked=1.0, every_s=10, running=False):
    """The fixes in that span, and each trip's true times. A vehicle goes on from trip to trip.

    They are of the trips that start in it, and with `running` of those under way as it begins.
    """
    rng, seen, truth = np.random.default_rng(seed), [], {}
    waiting, ahead_s = [], defaultdict(list)
    for run in sorted(
        planned.between(start_s - 900, end_s), key=lambda run: run.calls[0].due_out_s
    ):
        path, origin = planned.path_of(run), planned.stops[run.calls[0].stop_id]
        if (due_s := run.calls[0].due_out_s) < start_s + 300 and not running:
            continue
        ready = [
            v
            for v in waiting
            if 120 <= due_s - v["due_s"] <= 1800 and earth.apart_m(*v["at"], *origin) < 200
        ]
        if ready:
            waiting.remove(vehicle := min(ready, key=lambda v: v["due_s"]))
        else:
            vehicle = {"id": f"unit-{len(truth)}", "free_s": due_s - 300}
            vehicle["is_tracked"] = rng.random() < tracked
        times_s = truth[run.trip_id] = running_times(
            run, rng, late_s, vehicle["free_s"] + 60, ahead_s
        )
        clock_s = np.arange(
            vehicle["free_s"] + rng.uniform(1, every_s), times_s[-1, 0] + 30, every_s
        )
        places_deg = _places_deg(path, times_s, clock_s, rng)
        for time_s, place_deg in zip(clock_s.tolist(), places_deg.tolist(), strict=True):
            if vehicle["is_tracked"] and start_s <= time_s <= end_s:
                is_scored = time_s > max(due_s, start_s) + SETTLES_IN_S
                seen.append(Seen(time_s, vehicle["id"], *place_deg, run.trip_id, is_scored))
        vehicle |= {"free_s": clock_s[-1], "due_s": run.calls[-1].due_s}
        waiting.append(vehicle | {"at": planned.stops[run.calls[-1].stop_id]})
    return sorted(seen), truth


def _places_deg(path, times_s, clock_s, rng):
    """It speeds up and brakes, stands 20 s at a stop, and bows away from a straight line."""
    left_s, came_s = times_s[:-1, 1], times_s[1:, 0]
    came_s = came_s - np.minimum(20, (came_s - left_s) / 4) * (times_s[1:, 1] - came_s < 20)
    leg = (np.searchsorted(left_s, clock_s) - 1).clip(0)
    share = ((clock_s - left_s[leg]) / (came_s - left_s)[leg]).clip(0, 1)
    share = (share + share**2 * (3 - 2 * share)) / 2
    along_m = path.stops_m[leg] + share * np.diff(path.stops_m)[leg]
    places_m = np.column_stack([np.interp(along_m, path.along_m, a) for a in path.points_m.T])
    if path.is_rough:
        across_m = np.diff(path.points_m, axis=0)[leg, ::-1] * [1, -1]
        places_m += (
            across_m * (rng.normal(0, 0.08, len(left_s))[leg] * np.sin(np.pi * share))[:, None]
        )
    places_m += rng.normal(0, OFF_M, places_m.shape)
    scale = 111_195 * np.array([1, np.cos(np.radians(path.origin_deg[0]))])
    return path.origin_deg + places_m / scale


def caltrain(recordings, planned, days):
    """The log names no vehicles, so each day's trip gets a tracker whose name tells nothing."""
    seen, names = [], {}
    with gzip.open(recordings / "delay/caltrain/positions.csv.gz", "rt") as rows:
        for row in csv.DictReader(rows):
            time, trip_id = datetime.fromisoformat(row["timestamp"]), row["trip_id"]
            day = (time - timedelta(hours=3)).date()
            if day.day in days:
                name = names.setdefault((day, trip_id), f"tracker-{len(names)}")
                start_s = planned.trips[trip_id].on(day, {}).calls[0].due_out_s
                place = float(row["latitude"]), float(row["longitude"])
                is_scored = time.timestamp() > start_s + SETTLES_IN_S
                seen.append(Seen(time.timestamp(), name, *place, trip_id, is_scored))
    return sorted(seen)


def matched(seen, planned, every_s=10):
    """Each fix with its train's working as it stood just then: the trip, and its basis."""
    matcher, rounds = Matcher(), defaultdict(list)
    for one in seen:
        rounds[one.time_s // every_s].append(one)
    for fixes in rounds.values():
        matcher.take((Sighting(*one[:4]) for one in fixes), planned.courses_at)
        matcher.close(fixes[-1].time_s)
        matcher.forget(fixes[-1].time_s)
        for one in fixes:
            working = matcher.duties[one.train_id].working
            yield one, working.key and working.key[1], working.basis


def shares(results):
    """How many positions are scored, and the shares of them with their true or a wrong trip."""
    trips = [(one.trip_id, trip_id) for one, trip_id, *_ in results if one.is_scored]
    right = np.mean([true == named for true, named in trips])
    return len(trips), right, np.mean([named not in (None, true) for true, named in trips])
