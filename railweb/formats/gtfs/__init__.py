"""A GTFS feed: a zip, or the folder that it was unpacked into.

A bad row or trip is left out and named. Only a feed that yields no trip is refused.
"""

from collections.abc import Collection
from pathlib import Path

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.gtfs.calendars import WEEKDAYS, read_dates, read_services
from railweb.formats.gtfs.calls import MAX_CALLS, MAX_HOURS, add_calls
from railweb.formats.gtfs.feed import ROWS_LEFT, TRIPS_LEFT, Feed, Tables, open_feed
from railweb.formats.gtfs.frequencies import MAX_REPEATED_CALLS, repeated
from railweb.formats.gtfs.geometry import mend_geometry
from railweb.formats.gtfs.places import add_stops, read_shapes, read_stops
from railweb.formats.gtfs.trips import MAX_TRIPS, direction_of, read_routes, read_trips
from railweb.formats.omissions import log
from railweb.formats.timetable import PlannedCall, PlannedTrip, Service, Stop, Timetable

__all__ = [
    "MAX_CALLS",
    "MAX_HOURS",
    "MAX_REPEATED_CALLS",
    "MAX_TRIPS",
    "WEEKDAYS",
    "PlannedCall",
    "PlannedTrip",
    "Service",
    "Stop",
    "Tables",
    "Timetable",
    "direction_of",
    "log",
    "read_gtfs",
]


def read_gtfs(feed: Path, dialect: Dialect, routes: Collection[str] = ()) -> Timetable:
    """With no `routes` named, those that are not buses; or all, if there are only buses."""
    with open_feed(feed, dialect) as opened:
        timetable = _read(opened, routes)
    if not timetable.trips:
        cause = opened.omissions.first(ROWS_LEFT, TRIPS_LEFT)
        raise InputError(f"{feed}: no trip has two stops or more" + f"; {cause}" * bool(cause))
    opened.omissions.report()
    return timetable


def _read(feed: Feed, named_routes: Collection[str]) -> Timetable:
    agencies, zone = feed.agencies()
    timetable = Timetable(next(iter(agencies.values())), agencies=agencies, dates=read_dates(feed))
    timetable.services, stops = read_services(feed), read_stops(feed)
    routes, timetable.other_routes = read_routes(feed, named_routes)
    trips, timetable.other_trips, unread = read_trips(feed, zone, routes, timetable)
    add_calls(feed, trips, timetable.other_trips | unread, stops.by_id)
    timetable.trips = repeated(feed, trips)
    for trip in timetable.trips:
        if trip.headsign in stops.by_id:  # some feeds give the stop's id
            trip.headsign = stops.by_id[trip.headsign].name
    run = {trip.route_id for trip in timetable.trips}
    timetable.routes = {id: route for id, route in routes.items() if id in run}
    add_stops(timetable, stops)
    timetable.shapes = read_shapes(feed, {trip.shape_id for trip in timetable.trips})
    mend_geometry(feed, timetable)
    timetable.other_stops = len(stops.codes.keys() - {stop.id for stop in timetable.stops})
    timetable.other_tables = feed.unread
    timetable.left_out = dict(feed.omissions.counts)
    return timetable
