"""Trips that are given by how often they run."""

from dataclasses import replace

from detectors.errors import InputError
from railweb.formats.gtfs.calls import MAX_HOURS, seconds
from railweb.formats.gtfs.feed import Feed
from railweb.formats.gtfs.trips import check_count
from railweb.formats.tables import Row
from railweb.formats.timetable import PlannedTrip

MAX_REPEATED_CALLS = 2_000_000  # those that frequencies stand for


def repeated(feed: Feed, trips: dict[str, PlannedTrip]) -> list[PlannedTrip]:
    """A trip that is given by its frequency becomes one for each start, as `TRIP@HH:MM:SS`."""
    patterns: set[str] = set()

    def period(row: Row) -> tuple[PlannedTrip, range] | None:
        if (trip := trips.get(row.text("trip_id"))) is None:
            return None
        patterns.add(trip.trip_id)
        start_s, end_s = seconds(row, "start_time"), seconds(row, "end_time")
        if start_s is None or end_s is None or end_s >= MAX_HOURS * 3600:
            raise row.error(f"a frequency needs a start, and an end under {MAX_HOURS} h")
        by_headway = not row.optional_real("exact_times")
        starts_s = range(start_s, max(end_s, start_s + 1), row.integer("headway_secs", least=30))
        return replace(trip, block_id="", by_headway=by_headway), starts_s

    copies, count = dict[str, PlannedTrip](), 0
    columns = "trip_id start_time end_time headway_secs"
    for trip, starts_s in feed.read("frequencies", columns, "exact_times", period):
        if (count := count + len(starts_s) * len(trip.calls)) > MAX_REPEATED_CALLS:
            cause = f"over {MAX_REPEATED_CALLS} calls by frequency; choose some routes with --route"
            raise InputError(f"{feed.path}: {cause}")
        copies |= {copy.trip_id: copy for copy in map(trip.starting_at, starts_s)}
        check_count(feed, len(copies))
    return [*(trip for trip in trips.values() if trip.trip_id not in patterns), *copies.values()]
