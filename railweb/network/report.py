"""What the import of a timetable says that it took, and what it left."""

from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

from django.conf import settings
from django.utils import timezone

from railweb.formats.timetable import Timetable
from railweb.network.editions import Saved
from railweb.network.sharing import qualified


def summary(timetable: Timetable, saved: Saved) -> Iterator[str]:
    edition = saved.edition
    yield f"Imported {len(timetable.trips)} trips and {len(timetable.stops)} stops."
    yield f"Timetable: {edition}; {saved.lines} line(s), {saved.stations} stations."
    shaped_km, straight_km = (
        sum(s.length_m for s in saved.sections if s.is_straight == kind and not s.is_shortcut)
        / 1000
        for kind in (False, True)
    )
    yield f"Track: {shaped_km:.1f} km from shapes, {straight_km:.1f} km straight between stations."
    if timetable.other_routes:
        ids = sorted(timetable.other_routes)
        named = ", ".join([*ids[:10], *["..."] * (len(ids) > 10)])
        yield (
            f"Left out, as buses or not chosen with --route: {len(timetable.other_trips)} trips"
            f" of {len(ids)} route(s): {named}."
        )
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


def cautions(timetable: Timetable, saved: Saved) -> Iterator[str]:
    if not timetable.trips:
        return
    now, zone = timezone.now(), timetable.trips[0].zone
    if timetable.span[1] < now.astimezone(ZoneInfo(zone)).date():
        yield "This timetable has run out, so none of its trips is due today."
    if _offset(now, zone) != _offset(now, settings.TIME_ZONE):
        yield f"Times are shown in {settings.TIME_ZONE}; set RAILWEB_TIME_ZONE={zone} for its own."


def _offset(time: datetime, zone: str) -> object:
    return time.astimezone(ZoneInfo(zone)).utcoffset()
