"""Timetables side by side. An id that another one has taken becomes `TIMETABLE:ID`."""

from dataclasses import replace

from detectors.railway.stations import is_same_place
from railweb.formats import timetable as plan
from railweb.network.models import Edition, PlannedTrip, Route, Stop


def qualified(timetable: str, id: str) -> str:
    return f"{timetable:.40}:{id}"[:200]


def unqualified(timetable: str, id: str) -> str:
    return id.removeprefix(qualified(timetable, ""))


def set_apart(timetable: plan.Timetable) -> tuple[plan.Timetable, int]:
    """The timetable with ids that are its own, and how many had to change."""
    name = timetable.name
    others = list(Edition.objects.exclude(name=name).values_list("key", flat=True))
    # Once changed, an id stays so: live feeds are matched to it, and corrections hang on it.
    changed = {"id__startswith": qualified(name, "")}
    kept = {unqualified(name, route.id) for route in Route.objects.filter(**changed)}
    if not (others or kept or Stop.objects.filter(**changed).exists()):
        return timetable, 0
    theirs = PlannedTrip.objects.filter(timetable__in=others).values_list("trip_id", flat=True)
    trips = {plan.split_start(id)[0] for id in theirs.iterator()}
    trips &= {plan.split_start(trip.trip_id)[0] for trip in timetable.trips}
    routes = set(Route.objects.exclude(timetable=name).values_list("id", flat=True))
    routes = (routes | kept) & timetable.routes.keys()
    stops = _stops_elsewhere(timetable)

    def own(id: str, taken: set[str]) -> str:
        return qualified(name, id) if plan.split_start(id)[0] in taken else id

    def own_trip(trip: plan.PlannedTrip) -> plan.PlannedTrip:
        return replace(
            trip,
            trip_id=own(trip.trip_id, trips),
            route_id=own(trip.route_id, routes),
            block_id=trip.block_id and qualified(name, trip.block_id),
            calls=[
                call._replace(stop_id=own(call.stop_id, stops)) if call.stop_id in stops else call
                for call in trip.calls
            ],
        )

    apart = replace(
        timetable,
        trips=list(map(own_trip, timetable.trips)),
        stops=[stop._replace(id=own(stop.id, stops)) for stop in timetable.stops],
        platforms={
            own(id, stops): platform._replace(station_id=own(platform.station_id, stops))
            for id, platform in timetable.platforms.items()
        },
        routes={
            own(r.id, routes): replace(r, id=own(r.id, routes)) for r in timetable.routes.values()
        },
        stop_orders={
            own(id, routes): [own(stop_id, stops) for stop_id in order]
            for id, order in timetable.stop_orders.items()
        },
    )
    return apart, len(trips) + len(routes) + len(stops)


def _stops_elsewhere(timetable: plan.Timetable) -> set[str]:
    """Ids of stops and stations that mean another place. At the same place they are shared."""
    stored = list(Stop.objects.all())
    used = {id for stop in stored for id in (stop.id, stop.station_id)}
    theirs = {
        id: (id, stop.name, stop.lat_deg, stop.lon_deg)
        for stop in stored
        if stop.timetable != timetable.name and (stop.timetable or not stop.corrected)
        for id in (stop.id, stop.station_id)
    }
    return {
        id
        for stop in timetable.stops
        for id in (stop.id, timetable.platforms.get(stop.id, (stop.id,))[0])
        if qualified(timetable.name, id) in used
        or (id in theirs and not is_same_place(stop, theirs[id]))
    }
