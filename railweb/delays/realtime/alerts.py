"""Service alerts: what they say, and what they are about."""

import html
import re
from typing import Any

from google.transit.gtfs_realtime_pb2 import Alert as Message

from railweb.delays.realtime.feeds import Alert, Scope
from railweb.delays.realtime.fields import name_of, optional, unix_s
from railweb.delays.realtime.trips import Finder
from railweb.network.models import Route
from railweb.network.timetable import Plan

MAX_TEXT = 2000
MAX_SCOPES = 500
_LATEST_S = 2**33
_BREAK = re.compile(r"</?(?:p|br|div|li)\b[^<>]*>", re.IGNORECASE)
_TAG = re.compile(r"</?[a-z][^<>]*>", re.IGNORECASE)


def alert_of(finder: Finder, alert: Any, heard_s: float, fetched_s: float) -> Alert | None:
    """None if it is only about what the import left out."""
    selectors = alert.informed_entity[:MAX_SCOPES]
    scopes = [scope for selector in selectors if (scope := _scope(finder, selector))]
    if selectors and not scopes:
        return None
    return Alert(
        heard_s,
        _texts(alert.header_text),
        _texts(alert.description_text),
        Message.Effect.Name(alert.effect).lower(),
        list(dict.fromkeys(scopes)),
        [(_bound_s(period.start), _bound_s(period.end)) for period in alert.active_period],
        fetched_s,
    )


def routes_of(scope: Scope, plan: Plan) -> list[Route]:
    if scope.route_id or scope.trip:
        return [plan.routes.get(id) or Route(id=id) for id in [scope.route_id] if id]
    through = plan.routes_through.get(scope.station_id, ()) if scope.station_id else plan.lines
    return [
        route
        for route in (plan.routes.get(id) or Route(id=id) for id in through)
        if route.timetable in ("", scope.timetable)
        and (not scope.agency_id or route.agency_id in ("", scope.agency_id))
        and scope.route_kind in (None, route.kind)
    ]


def _bound_s(stamp: int) -> float | None:
    return min(unix_s(stamp), _LATEST_S) or None


def _scope(finder: Finder, selector: Any) -> Scope | None:
    """In the timetable that its ids fit best."""
    plan, trip = finder.plan, selector.trip
    route_id, trip_id = name_of(selector.route_id) or name_of(trip.route_id), name_of(trip.trip_id)
    if (route_id or trip_id) and finder.is_left_out(type(trip)(route_id=route_id, trip_id=trip_id)):
        return None
    owners = finder.owners(trip_id)

    def scope_in(timetable: str) -> Scope:
        run = plan.latest_run(owners[timetable]) if owners else None
        return Scope(
            timetable=timetable,
            agency_id=name_of(selector.agency_id),
            route_kind=optional(selector, "route_type"),
            route_id=run.route_id if run else plan.route_id(timetable, route_id),
            station_id=plan.stations.of(plan.stop_id(timetable, name_of(selector.stop_id))),
            trip=run.name if run else trip_id,
        )

    def fit(scope: Scope) -> tuple[bool, ...]:
        own = [route for route in routes_of(scope, plan) if route.timetable == scope.timetable]
        is_named = any(scope.agency_id and route.agency_id == scope.agency_id for route in own)
        return bool(own), is_named, scope.timetable == finder.likeliest

    scope = max(map(scope_in, owners or finder.timetables or [""]), key=fit)
    # In a feed that has buses too, what is on none of our lines is theirs.
    return scope if scope.trip or not finder.mixed or routes_of(scope, plan) else None


def _texts(translated: Any) -> dict[str, str]:
    return {
        name_of(one.language).lower(): _plain(one.text)
        for one in translated.translation[:10]
        if isinstance(one.text, str) and one.text.strip()
    }


def _plain(text: str) -> str:
    """It should be plain already, but some is a piece of a web page."""
    text = text[: 10 * MAX_TEXT]
    if _BREAK.search(text):
        text = html.unescape(_TAG.sub("", _BREAK.sub(" ", text)))
    return " ".join(text.replace("\0", "").split())[:MAX_TEXT]
