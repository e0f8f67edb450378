"""Service alerts: what they say, and what they are about."""

from typing import Any

from google.transit.gtfs_realtime_pb2 import Alert as Message

from railweb.delays.realtime.feeds import Alert, Scope
from railweb.delays.realtime.fields import name_of, optional, unix_s
from railweb.delays.realtime.trips import Finder

MAX_TEXT = 2000
MAX_SCOPES = 500
_LATEST_S = 2**33


def alert_of(finder: Finder, alert: Any, heard_s: float) -> Alert | None:
    """None if it is only about what the import left out."""
    selectors = alert.informed_entity[:MAX_SCOPES]
    scopes = [scope for selector in selectors if (scope := _scope(finder, selector))]
    if selectors and not scopes:
        return None
    periods_s = [
        tuple(min(unix_s(t), _LATEST_S) or None for t in (period.start, period.end))
        for period in alert.active_period
    ]
    return Alert(
        heard_s,
        _texts(alert.header_text),
        _texts(alert.description_text),
        Message.Effect.Name(alert.effect).lower(),
        list(dict.fromkeys(scopes)),
        periods_s,  # type: ignore[arg-type]
    )


def _scope(finder: Finder, selector: Any) -> Scope | None:
    plan, timetable, trip = finder.plan, finder.likeliest, selector.trip
    route_id, name = name_of(selector.route_id) or name_of(trip.route_id), name_of(trip.trip_id)
    if (route_id or name) and finder.is_left_out(type(trip)(route_id=route_id, trip_id=name)):
        return None
    owners = finder.owners(name)
    run = plan.latest_run(owners.get(timetable) or next(iter(owners.values()), ""))
    station_id = plan.stations.of(plan.stop_id(timetable, name_of(selector.stop_id)))
    return Scope(
        timetable=timetable,
        agency_id=name_of(selector.agency_id),
        route_kind=optional(selector, "route_type"),
        route_id=run.route_id if run else plan.route_id(timetable, route_id),
        station_id=station_id,
        trip=run.name if run else name,
    )


def _texts(translated: Any) -> dict[str, str]:
    return {
        name_of(one.language).lower(): " ".join(one.text[:MAX_TEXT].replace("\0", "").split())
        for one in translated.translation[:10]
        if isinstance(one.text, str) and one.text.strip()
    }
