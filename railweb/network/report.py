"""What the import of a timetable says that it took, and what it left."""

import re
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from django.conf import settings

from railweb.core import clock
from railweb.formats.omissions import NAMED
from railweb.formats.timetable import Timetable
from railweb.network.editions import Saved
from railweb.network.sharing import qualified

Service = Literal["current", "to_come", "run_out", "never"]


def summary(timetable: Timetable, saved: Saved) -> Iterator[str]:
    edition = saved.edition
    yield f"Imported {len(timetable.trips)} trips and {len(timetable.stops)} stops."
    yield f"Timetable: {edition}; {saved.stations} stations."
    if saved.lines:
        yield f"{_count(len(saved.lines), 'line')}: {_some(saved.lines)}."
    shaped_km, straight_km = (
        sum(s.length_m for s in saved.sections if s.is_straight == kind and not s.is_shortcut)
        / 1000
        for kind in (False, True)
    )
    yield f"Track: {shaped_km:.1f} km from shapes, {straight_km:.1f} km straight between stations."
    yield from left_out(timetable)
    for kind, count in timetable.left_out.items():
        yield f"{kind}: {count}."
    if saved.qualified_ids:
        own = qualified(edition.name, "ID")
        yield f"Another timetable has {saved.qualified_ids} of its ids, which are now {own!r}."
    for other in saved.removed:
        yield f"Replaced the timetable {other.dates}."
    for other in saved.kept:
        when = "takes over on its dates" if other.rank > edition.rank else "serves the other dates"
        yield f"The timetable {other.dates} {when}; --replace removes it."


def left_out(timetable: Timetable) -> Iterator[str]:
    if timetable.other_routes:
        trips = _count(len(timetable.other_trips), "trip")
        routes = _count(len(timetable.other_routes), "route")
        names = _some(set(timetable.other_routes.values()))
        yield f"Left out, as buses or not chosen with --route: {trips} of {routes}: {names}."
    if timetable.other_stops:
        yield f"Left out, as no trip taken calls there: {_count(timetable.other_stops, 'stop')}."
    if timetable.other_tables:
        yield f"Not read: {_some(timetable.other_tables)}."


def service(timetable: Timetable, saved: Saved) -> Service:
    """Whether any of its trips can be due today, and if not, why."""
    if not timetable.trips:
        return "current"
    today, days = clock.now().astimezone(ZoneInfo(timetable.trips[0].zone)).date(), timetable.bounds
    if not days or max(days) < today:
        return "run_out" if days else "never"
    return "to_come" if today < min(days) and not saved.kept else "current"


def cautions(timetable: Timetable, saved: Saved) -> Iterator[str]:
    if saved.unplaced:
        stations = _count(saved.unplaced, "station")
        yield f"No place is known for {stations}, so no track leads there."
    if not timetable.trips:
        return
    match service(timetable, saved):
        case "never":
            yield "No calendar gives any trip a day to run on, so none is ever due."
        case "run_out":
            yield "This timetable has run out, so none of its trips is due today."
        case "to_come":
            first = min(timetable.bounds)
            yield f"This timetable starts on {first}, so none of its trips is due today."
    now, zone = clock.now(), timetable.trips[0].zone
    if _offset(now, zone) != _offset(now, settings.TIME_ZONE):
        yield f"Times are shown in {settings.TIME_ZONE}; set RAILWEB_TIME_ZONE={zone} for its own."


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def _some(names: Collection[str]) -> str:
    """D2 comes before D10."""
    ordered = sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(9), name))
    more = f" and {len(names) - NAMED} more" * (len(names) > NAMED)
    return ", ".join(ordered[:NAMED]) + more


def _offset(time: datetime, zone: str) -> object:
    return time.astimezone(ZoneInfo(zone)).utcoffset()
