"""A feed's routes and trips, and which of them are wanted."""

import re
from collections.abc import Collection

from detectors.errors import InputError
from railweb.formats.gtfs.feed import IN_DOUBT, TRIPS_LEFT, Feed, undotted
from railweb.formats.tables import Row
from railweb.formats.timetable import PlannedTrip, Route, Timetable

MAX_TRIPS = 200_000
_BUSES = {3, 11, *range(200, 300), *range(700, 900)}


def direction_of(row: Row) -> str:
    return undotted(row.optional_name("direction_id"))


def read_routes(feed: Feed, named: Collection[str]) -> tuple[dict[str, Route], dict[str, str]]:
    """The wanted routes, and the names of the others. A route is `named` by id or short name."""
    optional = "route_type agency_id route_short_name route_long_name route_color"
    routes = feed.by_id("routes", "route_id", optional, _route)
    if unknown := set(named) - routes.keys() - {route.short_name for route in routes.values()}:
        raise InputError(f"{feed.path}: no route {min(unknown)!r} among {', '.join(routes)[:300]}")
    by_name = set(named) - routes.keys()
    wanted = (
        {id: route for id, route in routes.items() if id in named or route.short_name in by_name}
        or {id: route for id, route in routes.items() if route.kind not in _BUSES}
        or routes
    )
    others = (route for route in routes.values() if route.id not in wanted)
    return wanted, {route.id: route.short_name or route.long_name or route.id for route in others}


def _route(row: Row) -> Route:
    colour = re.fullmatch(r"#?([0-9a-f]{6})", row.optional_text("route_color").lower())
    kind = row.optional_real("route_type")
    return Route(
        id=row.name("route_id"),
        short_name=undotted(row.title("route_short_name")),
        long_name=row.title("route_long_name"),
        colour=f"#{colour[1]}" if colour else "",
        agency_id=row.optional_name("agency_id"),
        kind=int(kind) if kind is not None and 0 <= kind < 10_000 else None,
    )


def read_trips(
    feed: Feed, zone: str, routes: Collection[str], timetable: Timetable
) -> tuple[dict[str, PlannedTrip], set[str], set[str]]:
    """Those of the wanted routes, as yet with no calls.

    Then the ids of the other routes' trips, and of those whose rows could not be read.
    """
    trips: dict[str, PlannedTrip] = {}
    others: set[str] = set()
    unread: set[str] = set()

    def trip_of(row: Row) -> PlannedTrip | None:
        if (route_id := row.text("route_id")) in timetable.other_routes:
            others.add(row.text("trip_id"))
            return None
        if route_id not in routes:
            raise row.error(f"route_id {route_id!r} is not in routes.txt, or was left out")
        trip = PlannedTrip(
            *(row.name("trip_id"), row.name("service_id"), zone, route_id, direction_of(row)),
            *(row.optional_name("block_id"), row.optional_name("shape_id")),
            number=undotted(row.title("trip_short_name")),
            headsign=row.title("trip_headsign"),
        )
        if trips.get(trip.trip_id, trip) != trip:
            raise row.error(f"another trip has the id {trip.trip_id!r}")
        if trip.service_id not in timetable.services:
            cause = f"service_id {trip.service_id!r} is in no calendar, so the trip is never due"
            feed.omissions.add(IN_DOUBT, row.error(cause))
        return trip

    optional = "direction_id block_id shape_id trip_short_name trip_headsign"
    for row in feed.rows("trips", "route_id service_id trip_id", optional):
        try:
            if trip := trip_of(row):
                trips[trip.trip_id] = trip
        except InputError as error:
            feed.omissions.add(TRIPS_LEFT, error)
            unread.add(row.optional_text("trip_id"))
        check_count(feed, len(trips))
    return trips, others, unread


def check_count(feed: Feed, trips: int) -> None:
    if trips > MAX_TRIPS:
        raise InputError(f"{feed.path}: over {MAX_TRIPS} trips; choose some routes with --route")


def leave_out(feed: Feed, trip: PlannedTrip, cause: str) -> None:
    feed.omissions.add(TRIPS_LEFT, f"{feed.path}: trip {trip.trip_id!r} {cause}")
