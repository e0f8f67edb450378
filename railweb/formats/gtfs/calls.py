"""`stop_times.txt`: each trip's calls, in order, all with times."""

import bisect
import itertools
import math
import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from detectors.errors import InputError
from detectors.track.earth import apart_m
from railweb.formats.gtfs.feed import MENDED, ROWS_LEFT, TRIPS_LEFT, Feed
from railweb.formats.gtfs.trips import leave_out
from railweb.formats.tables import Row
from railweb.formats.timetable import PlannedCall, PlannedTrip, Stop

MAX_CALLS = 1000
MAX_HOURS = 72
DAY_S = 86_400
_TIMES, _ALONG = ("arrival_time", "departure_time"), "shape_dist_traveled"

# The stop, the arrival and departure in seconds, and how far along the shape it is.
Listed = tuple[str, int | None, int | None, float]


def seconds(row: Row, column: str) -> int | None:
    if not (text := row.optional_text(column)):
        return None
    if not (clock := re.fullmatch(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:\.0+)?)?", text)):
        raise row.error(f"{column}: {text!r} is not a time such as 25:10:00")
    return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)


def add_calls(
    feed: Feed, trips: dict[str, PlannedTrip], others: Collection[str], stops: Mapping[str, Stop]
) -> None:
    """A trip that cannot be run is taken out of `trips`."""
    listed = _read_rows(feed, trips, others, stops)
    for trip in list(trips.values()):
        if (rows := listed.pop(trip.trip_id, None)) is not None:
            calls = _calls(feed, trip.trip_id, rows, stops)
            if len(calls) < 2:
                leave_out(feed, trip, "has under two stops with times")
            elif calls[-1].departure_s >= MAX_HOURS * 3600:
                leave_out(feed, trip, f"runs past the limit of {MAX_HOURS} h")
            else:
                trip.calls = calls
        if not trip.calls:
            del trips[trip.trip_id]


def _read_rows(
    feed: Feed, trips: Collection[str], others: Collection[str], stops: Mapping[str, Stop]
) -> dict[str, dict[int, Listed]]:
    """There may be millions, so each spelling of a number or time is parsed and held once."""
    listed: dict[str, dict[int, Listed]] = {trip_id: {} for trip_id in trips}
    sequences: dict[str, int] = {}
    times_s: dict[str, int | None] = {}

    def parse(row: Row, sequence: str, *clocks: str) -> tuple[int, Listed]:
        if (stop := stops.get(row.text("stop_id"))) is None:
            raise row.error(f"stop {row.text('stop_id')!r} is not in stops.txt")
        n, times = row.integer("stop_sequence"), [seconds(row, column) for column in _TIMES]
        if sequence:
            sequences[sequence] = n
            times_s.update(zip(clocks, times, strict=True))
        return n, (stop.id, times[0], times[1], _along(row.optional_text(_ALONG)))

    rows = feed.picked("stop_times", "trip_id stop_id stop_sequence", " ".join([*_TIMES, _ALONG]))
    for row, (trip_id, stop_id, sequence, arrival, departure, along) in rows:
        if trip_id not in listed:
            trip_id = row.optional_text("trip_id")
        if (calls := listed.get(trip_id)) is None:
            if trip_id not in others and trip_id not in trips:
                feed.omissions.add(ROWS_LEFT, row.error(f"trip_id {trip_id!r} is not in trips.txt"))
            continue
        try:
            n = sequences[sequence]
            call = stops[stop_id].id, times_s[arrival], times_s[departure], _along(along)
        except KeyError:
            try:
                n, call = parse(row, sequence, arrival, departure)
            except InputError as error:
                feed.omissions.add(ROWS_LEFT, error)
                continue
        is_twice = calls.setdefault(n, call) is not call and calls[n][:3] != call[:3]
        if is_twice or len(calls) > MAX_CALLS:
            cause = (
                f"another call with stop_sequence {n}" if is_twice else f"over {MAX_CALLS} stops"
            )
            feed.omissions.add(TRIPS_LEFT, row.error(f"trip {trip_id!r} has {cause}"))
            del listed[trip_id]
    return listed


def _along(text: str) -> float:
    try:
        return float(text.replace(",", ".")) if text else math.nan
    except ValueError:
        return math.nan


def _calls(
    feed: Feed, trip_id: str, rows: dict[int, Listed], stops: Mapping[str, Stop]
) -> list[PlannedCall]:
    sequences = sorted(rows)
    listed = [rows[n] for n in sequences]
    times_s = [
        (first, second)[first is None]
        for _, a, d, _ in listed
        for first, second in ((a, d), (d, a))
    ]
    timed = {n: time_s for n, time_s in enumerate(times_s) if time_s is not None}
    if list(timed.values()) != sorted(timed.values()):
        timed = _going_forward(timed)
        feed.omissions.add(MENDED, f"{feed.path}: the times of trip {trip_id!r} ran backwards")
    if len(timed) < 2:
        return []
    kept = range(min(timed) // 2, max(timed) // 2 + 1)
    if 2 <= len(kept) < len(listed):
        cause = f"{feed.path}: trip {trip_id!r} has no time at its first or last stop"
        feed.omissions.add(ROWS_LEFT, cause)
    if len(timed) < len(times_s):
        along = np.repeat(_distances(listed, stops), 2)
        spread_s = np.interp(along, along[list(timed)], list(timed.values())).round()
        timed = dict(enumerate(spread_s.astype(int).tolist())) | timed
    return [PlannedCall(sequences[n], listed[n][0], timed[2 * n], timed[2 * n + 1]) for n in kept]


def _going_forward(timed: dict[int, int]) -> dict[int, int]:
    """Times that start from 00:00 again at midnight move on a day. Then, the most that rise."""
    runs: list[list[tuple[int, int]]] = [[]]  # the best rising run of each length
    for n, time_s in timed.items():
        if runs[-1] and runs[-1][-1][1] - time_s > 2 * DAY_S / 3:
            time_s += DAY_S
        length = bisect.bisect(runs, time_s, lo=1, key=lambda run: run[-1][1])
        runs[length : length + 1] = [[*runs[length - 1], (n, time_s)]]
    return dict(runs[-1])


def _distances(listed: Sequence[Listed], stops: Mapping[str, Stop]) -> list[float]:
    """Along the shape; or else as the crow flies; or else a step for each stop."""
    places = [stops[stop_id][2:] for stop_id, *_ in listed]
    steps_m = [
        math.nan if None in (*here, *there) else apart_m(*here, *there)  # type: ignore[arg-type]
        for here, there in itertools.pairwise(places)
    ]
    for along in ([call[3] for call in listed], [0, *itertools.accumulate(steps_m)]):
        if all(before < after < math.inf for before, after in itertools.pairwise(along)):
            return along
    return list(range(len(listed)))
