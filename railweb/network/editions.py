"""Timetables into the database. Each import is an edition, which serves its own dates."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from django.db import transaction
from django.utils import timezone

from detectors.errors import InputError
from detectors.railway.sections import Halt, Section, build_sections
from railweb.core import clock
from railweb.core.database import exclusive
from railweb.core.packing import pack, unpack
from railweb.core.upsert import Upsert, upsert
from railweb.formats import timetable as plan
from railweb.network.lines import lines_by_route
from railweb.network.models import Edition, PlannedTrip, Route, Service, Shape, Stop
from railweb.network.outline import Outline, Pattern, keys_of, patterns_of
from railweb.network.sharing import set_apart
from railweb.network.stations import Stations
from railweb.network.store import Lock, revise

PAST_KEPT = 10  # earlier editions of one timetable


@dataclass(frozen=True)
class Saved:
    edition: Edition
    stations: int
    lines: list[str]  # their names
    unplaced: int  # stations
    sections: list[Section]
    qualified_ids: int
    kept: list[Edition]  # the other editions of its timetable
    removed: list[Edition]


def save_timetable(
    timetable: plan.Timetable,
    replace: bool,
    alone: bool = False,
    renamed: bool = False,
    lock: Lock | None = exclusive,
) -> Saved:
    """With `replace` it is a new edition, and without, it adds to the last one.

    With `alone`, the timetable's other editions go. Unless it was `renamed`, a feed is taken for
    the stored timetable that is named after any of its agencies. With no `lock`, nothing is
    written, and the answer says what would be.
    """
    own, qualified_ids = set_apart(_named(timetable, renamed))
    newest = Edition.objects.filter(name=own.name).first()
    if newest and own.trips and not own.bounds:
        raise InputError(f"no calendar gives any trip a day to run on, so {newest} stays as it is")
    last = None if replace else newest
    edition = last or Edition(key=secrets.token_hex(8), name=own.name)
    edition.first, edition.last = (date.min, date.max) if last else own.span
    # All that takes long is done before the database is locked.
    stored_stops, stored_routes = Stop.objects.in_bulk(), Route.objects.in_bulk()
    stops, routes = _stops(own, stored_stops), _routes(own, stored_routes)
    stations = Stations(all_stops := stored_stops | stops)
    patterns = _patterns(own, last, newest)
    sections = _sections(patterns, own, all_stops, stations)
    others = frozenset(own.other_routes), keys_of(own.other_trips)
    written = [plan.Stop(s.id, s.name, s.lat_deg, s.lon_deg) for s in stops.values()]
    outline = Outline(patterns, *others, written, own.platforms, list(own.routes.values()))
    edition.outline = pack(outline)
    edition.sections, edition.imported = pack(sections), clock.now()
    if lock:
        trips = _trip_rows(own, edition.key)
        with lock("timetable"):
            _write(own, edition.key, list(stops.values()), list(routes.values()))
            trips.write()
            kept, removed = _ranked(edition, alone)
            edition.save()
            Edition.objects.bulk_update(kept, ["rank"])
            remove(removed)
    else:
        kept, removed = _ranked(edition, alone)
    served = {stations.of(stop_id) for pattern in patterns for stop_id in pattern.stop_ids}
    lines = set(lines_by_route(stored_routes | routes, patterns, stations).values())
    names, unplaced = sorted(line.name for line in lines), len(served - stations.places.keys())
    return Saved(edition, len(served), names, unplaced, sections, qualified_ids, kept, removed)


@transaction.atomic
def remove(editions: Sequence[Edition]) -> None:
    """Stops and routes go with the last edition that has them, unless a person corrected them."""
    stop_ids, route_ids = _ids_in(editions)
    keys = [edition.key for edition in editions]
    for model in (PlannedTrip, Service, Shape):
        model.objects.filter(timetable__in=keys).delete()
    Edition.objects.filter(key__in=keys).delete()
    left = list(Edition.objects.defer("sections")) if editions else []
    gone = {edition.name for edition in editions} - {edition.name for edition in left}
    tables = Stop.objects, Route.objects
    for rows, had, have in zip(tables, (stop_ids, route_ids), _ids_in(left), strict=True):
        imported = rows.filter(corrected=False).exclude(timetable="")
        for id, name in list(imported.values_list("pk", "timetable")):
            if id not in have and (id in had or name in gone):
                imported.filter(pk=id).delete()
    revise()


def _ids_in(editions: Sequence[Edition]) -> tuple[set[str], set[str]]:
    """Of their stops, and of their routes."""
    outlines = list(map(outline_of, editions))
    patterns = [pattern for outline in outlines for pattern in outline.patterns]
    stop_ids = {stop.id for outline in outlines for stop in outline.stops}
    route_ids = {route.id for outline in outlines for route in outline.routes}
    return (
        stop_ids.union(*(pattern.stop_ids for pattern in patterns)),
        route_ids.union(pattern.route_id for pattern in patterns),
    )


def outline_of(edition: Edition) -> Outline:
    """Release 0.1.0 stored none."""
    if edition.outline:
        return unpack(edition.outline, Outline)
    return Outline(list(patterns_of(_stored_trips(edition))))


def _stored_trips(edition: Edition) -> list[plan.PlannedTrip]:
    stored = PlannedTrip.objects.filter(timetable=edition.key).values_list("packed", flat=True)
    return [unpack(packed, plan.PlannedTrip) for packed in stored]


def _named(timetable: plan.Timetable, renamed: bool) -> plan.Timetable:
    names = [timetable.name[:200], *([] if renamed else timetable.agencies.values())]
    known = set(Edition.objects.values_list("name", flat=True))
    return replace(timetable, name=next((name for name in names if name in known), names[0]))


def _stops(timetable: plan.Timetable, stored: dict[str, Stop]) -> dict[str, Stop]:
    """Those to write. What a person corrected stays, and so does another timetable's."""
    stops = {}
    for stop in timetable.stops:
        station_id, code = timetable.platforms.get(stop.id, ("", ""))
        new = Stop(**stop._asdict(), station_id=station_id, platform=code, timetable=timetable.name)
        old = stored.get(stop.id)
        if old and old.corrected:
            old.station_id = old.station_id or station_id
            stops[stop.id] = old
        elif not old or old.timetable in ("", timetable.name):
            if old and new.lat_deg is None:
                new.name, new.lat_deg, new.lon_deg = new.name or old.name, old.lat_deg, old.lon_deg
            stops[stop.id] = new
    return stops


def _routes(timetable: plan.Timetable, stored: dict[str, Route]) -> dict[str, Route]:
    agencies = timetable.agencies
    only = next(iter(agencies)) if len(agencies) == 1 else ""
    return {
        id: Route(
            **vars(route) | {"agency_id": route.agency_id or only},
            agency=agencies.get(route.agency_id, timetable.name),
            timetable=timetable.name,
        )
        for id, route in timetable.routes.items()
        if id not in stored or not stored[id].corrected
    }


def _patterns(
    timetable: plan.Timetable, added_to: Edition | None, newest: Edition | None
) -> list[Pattern]:
    """An ODPT railway's order of stations is a pattern with no trips, and outlives its trains."""
    earlier = _stored_trips(added_to) if added_to else []
    trips = {(trip.trip_id, trip.service_id): trip for trip in [*earlier, *timetable.trips]}
    orders = {p.route_id: p for p in outline_of(newest).patterns if not p.trips} if newest else {}
    orders |= {
        id: Pattern(id, tuple(order)) for id, order in timetable.stop_orders.items() if order
    }
    return [*patterns_of(trips.values()), *orders.values()]


def _sections(
    patterns: list[Pattern], timetable: plan.Timetable, stops: dict[str, Stop], stations: Stations
) -> list[Section]:
    shapes = {id: np.array(points) for id, points in timetable.shapes.items()}
    halts = {
        id: Halt(stations.of(id), stop.lat_deg, stop.lon_deg)
        for id, stop in stops.items()
        if stop.lat_deg is not None and stop.lon_deg is not None
    }
    placed = (
        ([halts[id] for id in p.stop_ids if id in halts], shapes.get(p.shape_id)) for p in patterns
    )
    return build_sections(placed, stations.places)


def _trip_rows(timetable: plan.Timetable, key: str) -> Upsert:
    trips = {
        (t.trip_id, t.service_id): PlannedTrip(
            timetable=key, trip_id=t.trip_id, service=t.service_id, packed=pack(t)
        )
        for t in timetable.trips
    }
    return Upsert(list(trips.values()), ["trip_id", "timetable", "service"], ["packed"])


def _write(timetable: plan.Timetable, key: str, stops: list[Stop], routes: list[Route]) -> None:
    for rows, model in ((stops, Stop), (routes, Route)):
        upsert(rows, ["id"], [field.name for field in model._meta.fields if not field.primary_key])
    services = {trip.service_id for trip in timetable.trips} & timetable.services.keys()
    for stored in Service.objects.filter(timetable=key):
        if stored.key in services:
            stored.delete()
    Service.objects.bulk_create(
        Service(timetable=key, key=id, packed=pack(timetable.services[id])) for id in services
    )
    shapes = (
        Shape(timetable=key, key=id, points=points) for id, points in timetable.shapes.items()
    )
    Shape.objects.bulk_create(shapes, batch_size=50)


def _ranked(edition: Edition, alone: bool) -> tuple[list[Edition], list[Edition]]:
    """The newest import serves, except that one for today leaves those that are still to come.

    Returns the other editions that stay, and those that do not.
    """
    today = timezone.localdate()
    siblings = Edition.objects.filter(name=edition.name).exclude(key=edition.key)
    others = list(siblings.defer("outline", "sections"))
    coming = [other for other in others if edition.first <= today < other.first]
    edition.rank = max((other.rank for other in others), default=0) + 1
    for other in coming:
        other.rank += edition.rank
    removed = [
        other
        for other in others
        if alone
        or (other not in coming and edition.first <= other.first and other.last <= edition.last)
    ]
    past = [other for other in others if other not in coming and other not in removed]
    removed += past[PAST_KEPT:]
    return [other for other in others if other not in removed], removed
