"""Arrivals and departures, worked out from where a train is seen to be."""

import itertools
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats
from detectors.delays.runs import Call, Prediction, Run, Sighting

EARTH_RADIUS_M = 6_371_000
AT_STOP_M = 75.0  # either side, and at most a quarter of the way to the next stop
OFF_PATH_M = 300.0
TOP_SPEED_MPS = 90.0
FALLS_BACK_M = 300.0  # further back than this, the last sighting was the wrong one
MAX_GAP_S = 180.0  # an event in a longer gap between sightings stays unknown
STARTS_WITHIN_S = 900.0  # a train is often given its trip while still on the way to the start
LEAVES_EARLY_S = 120.0  # at most; before that it is waiting or shunting, wherever it is


@dataclass(frozen=True)
class Path:
    """A trip's way over the ground, on a local plane, with its stops along it."""

    origin_deg: Floats  # latitude, longitude
    points_m: Floats
    along_m: Floats
    stops_m: Floats  # NaN for a stop whose place is not known
    is_rough: bool

    @classmethod
    def of(cls, stops_deg: Floats, shape_deg: Floats | None) -> "Path | None":
        """With no shape, straight lines from stop to stop stand in."""
        placed = ~np.isnan(stops_deg).any(axis=1)
        if placed.sum() < 2:
            return None
        origin_deg = stops_deg[placed].mean(axis=0)
        points_m = _flat(stops_deg[placed] if shape_deg is None else shape_deg, origin_deg)
        along_m = np.r_[0, np.hypot(*np.diff(points_m, axis=0).T).cumsum()]
        stops_m = np.full(len(stops_deg), np.nan)
        path = cls(origin_deg, points_m, along_m, stops_m, shape_deg is None)
        stops_m[placed] = along_m if shape_deg is None else path._in_order(stops_deg[placed])
        return path

    @classmethod
    def through(cls, stops_deg: Floats, shape_deg: Floats | None) -> "Path | None":
        """As `of`, but a shape that stops short is drawn on, and one that strays is not used."""
        path = cls.of(stops_deg, shape_deg)
        if path is None or shape_deg is None:
            return path
        placed = ~np.isnan(path.stops_m)
        placed_deg, stops_m = stops_deg[placed], path.stops_m[placed]
        feet_m = np.column_stack([np.interp(stops_m, path.along_m, a) for a in path.points_m.T])
        is_near = np.hypot(*(feet_m - _flat(placed_deg, path.origin_deg)).T) <= OFF_PATH_M
        if is_near.all():
            return path
        if is_near.sum() <= len(is_near) / 2:
            return cls.of(stops_deg, None)
        first, last = np.flatnonzero(is_near)[[0, -1]]
        kept_deg = shape_deg[(stops_m[first] < path.along_m) & (path.along_m < stops_m[last])]
        return cls.of(stops_deg, np.vstack([placed_deg[: first + 1], kept_deg, placed_deg[last:]]))

    def feet(self, point_deg: Floats) -> tuple[Floats, Floats]:
        """For each segment: how far along the path its nearest point is, and how far off."""
        steps_m = np.diff(self.points_m, axis=0)
        to_m, lengths_m = (
            _flat(point_deg, self.origin_deg) - self.points_m[:-1],
            np.diff(self.along_m),
        )
        share = ((to_m * steps_m).sum(axis=1) / lengths_m.clip(1e-6) ** 2).clip(0, 1)
        return self.along_m[:-1] + share * lengths_m, np.hypot(*(to_m - share[:, None] * steps_m).T)

    def _in_order(self, stops_deg: Floats) -> Floats:
        """The closest fit that never goes backwards, as a loop passes the same place twice."""
        feet = [self.feet(stop) for stop in stops_deg]
        costs = [feet[0][1]]
        for _, off_m in feet[1:]:
            costs.append(np.minimum.accumulate(costs[-1]) + off_m)
        segment, stops_m = len(costs[0]) - 1, []
        for cost, (along_m, _) in zip(costs[::-1], feet[::-1], strict=True):
            segment = int(cost[: segment + 1].argmin())
            stops_m.append(along_m[segment])
        return np.maximum.accumulate(stops_m[::-1])


def _flat(points_deg: Floats, origin_deg: Floats) -> Floats:
    apart_deg = (points_deg - origin_deg + 180) % 360 - 180
    return np.radians(apart_deg) * EARTH_RADIUS_M * [1, np.cos(np.radians(origin_deg[0]))]


def see_on_path(run: Run, path: Path, time_s: float, lat_deg: float, lon_deg: float) -> None:
    """Fill in the times at which the train came into and left each stop's stretch of the path."""
    last = run.on_path
    if last and time_s <= last.time_s:
        return
    place_m = _place_m(run, path, time_s, np.array([lat_deg, lon_deg]))
    if place_m is None:
        return
    run.see(time_s)
    if not last and _is_too_early(run, time_s):
        run.prediction = Prediction(time_s, run.calls[1].sequence, 0, has_started=False)
        return
    if last and place_m == last.place:
        last.time_s = time_s  # standing, or a feed that repeats itself
        if run.prediction and not run.prediction.has_started:
            run.prediction = _estimate(run, path, time_s, place_m)
        return
    if last and place_m - last.place > TOP_SPEED_MPS * (time_s - last.since_s) + AT_STOP_M:
        return  # a jump: if it is true, it becomes believable as time passes
    run.on_path = Sighting(time_s, place_m, time_s)
    run.prediction = _estimate(run, path, time_s, place_m)
    if last and place_m < last.place - FALLS_BACK_M:
        _forget_after(run, path, place_m)
    if not last or place_m < last.place:
        return
    # If it could not have come so far since it was last repeated, then that repeat was stale.
    was_stale = place_m - last.place > TOP_SPEED_MPS / 2 * (time_s - last.time_s)
    from_s = last.since_s if was_stale else last.time_s
    if time_s - from_s <= MAX_GAP_S:
        gaps_m = np.diff(path.stops_m, prepend=np.nan, append=np.nan)
        reach_m = np.fmin(np.fmin(gaps_m[:-1], gaps_m[1:]) / 4, AT_STOP_M)
        for leaving, edges_m in enumerate([path.stops_m - reach_m, path.stops_m + reach_m]):
            for n in np.flatnonzero((last.place < edges_m) & (edges_m <= place_m)):
                passed_s = np.interp(edges_m[n], [last.place, place_m], [from_s, time_s])
                _infer(run, int(n), bool(leaving), round(passed_s))


def unsee(run: Run) -> None:
    """Takes back all that positions said of it, as they were another trip's."""
    if not run.on_path and not (run.prediction and not run.at_call):
        return
    run.on_path = run.prediction = None
    for call in run.calls:
        call.actual_arrival_s = call.actual_arrival_s if call.stated_s[2] else None
        call.actual_departure_s = call.actual_departure_s if call.stated_s[3] else None
    if not (run.updated_s or run.at_call or any(any(call.stated_s) for call in run.calls)):
        run.seen_s = run.first_seen_s = run.feed_s = None
        run.vehicle_id = run.vehicle_label = ""


def _is_too_early(run: Run, time_s: float) -> bool:
    due_s = run.calls[0].due_out_s or 0
    return time_s < due_s - LEAVES_EARLY_S and not any(call.latest_s for call in run.calls[1:])


def _place_m(run: Run, path: Path, time_s: float, point_deg: Floats) -> float | None:
    due_s = np.array([call.due_s for call in run.calls], float)
    timed = ~np.isnan(due_s + path.stops_m)
    if timed.any() and time_s < due_s[timed][0] - STARTS_WITHIN_S and not run.on_path:
        return None
    along_m, off_m = path.feet(point_deg)
    # Straight lines between stops can be far from the track.
    allowed_m = OFF_PATH_M + path.is_rough * np.diff(path.along_m) / 3
    if not (off_m <= allowed_m).any():
        return None
    # Where the path passes twice, it is on the pass that is nearer to where it should be.
    by_timetable_m = np.interp(time_s, due_s[timed], path.stops_m[timed]) if timed.any() else 0
    expected_m = run.on_path.place if run.on_path else by_timetable_m
    return float(along_m[np.argmin(off_m + 0.05 * np.abs(along_m - expected_m))])


def _estimate(run: Run, path: Path, time_s: float, place_m: float) -> Prediction | None:
    """The delay by the timetable's pace, for when arrivals and departures are missed."""
    timed = [(m, c) for m, c in zip(path.stops_m, run.calls, strict=True) if c.due_s and m == m]
    for (from_m, here), (to_m, there) in itertools.pairwise(timed):
        if place_m < to_m - AT_STOP_M:
            times_s = np.array([here.scheduled_departure_s or here.due_s, there.due_s], float)
            delay_s = time_s - float(np.interp(place_m, [from_m, to_m], times_s))
            waiting = place_m < from_m + AT_STOP_M
            has_started = not (waiting and here is run.calls[0])
            delay_s = max(delay_s, 0) if waiting else delay_s
            return Prediction(time_s, there.sequence, delay_s, has_started)
    return Prediction(time_s, run.calls[-1].sequence + 1, 0) if len(timed) > 1 else None


def _forget_after(run: Run, path: Path, place_m: float) -> None:
    for call, stop_m in zip(run.calls, path.stops_m, strict=True):
        if stop_m > place_m + AT_STOP_M and not any(call.stated_s[2:]):
            call.actual_arrival_s = call.actual_departure_s = None


def see_at_call(run: Run, time_s: float, index: int, has_left: bool) -> None:
    """For feeds that say only at which stop a train stands, or which it has left."""
    last, place = run.at_call, index + has_left / 2
    run.see(time_s)
    if last and (time_s <= last.time_s or place < last.place):
        return
    if not last and _is_too_early(run, time_s):
        place, index, has_left = 0, 0, False
    run.at_call = Sighting(time_s, place, time_s)
    run.prediction = _at_least(run, time_s, index, has_left)
    if last and place > last.place and time_s - last.time_s <= MAX_GAP_S:
        _infer(run, index, has_left, round((last.time_s + time_s) / 2))


def _at_least(run: Run, time_s: float, index: int, has_left: bool) -> Prediction:
    """It is at least as late as its next departure or arrival is overdue."""
    if index + 1 == len(run.calls):
        return Prediction(time_s, run.calls[index].sequence + 1, 0)
    here, there = run.calls[index : index + 2]
    due_s = (there.due_s if has_left else here.due_out_s) or time_s
    return Prediction(time_s, there.sequence, max(time_s - due_s, 0), has_left or index > 0)


def _infer(run: Run, index: int, leaving: bool, time_s: float) -> None:
    """A time that was stated stands. The last passing of a stop's edge is the departure."""
    call: Call = run.calls[index]
    if leaving and index < len(run.calls) - 1 and not call.stated_s[3]:
        call.actual_departure_s = time_s
    elif not leaving and index > 0:
        call.actual_arrival_s = call.actual_arrival_s or time_s
