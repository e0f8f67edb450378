"""The days on which a feed's trips run."""

from collections import defaultdict
from datetime import date

from railweb.formats.gtfs.feed import IN_DOUBT, Feed
from railweb.formats.tables import Row
from railweb.formats.timetable import Service

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def read_services(feed: Feed) -> dict[str, Service]:
    def weekly(row: Row) -> Service:
        if blanks := [name for name in WEEKDAYS if not row.optional_text(name)]:
            feed.omissions.add(IN_DOUBT, row.error(f"{', '.join(blanks)}: empty, so taken for 0"))
        given = ((n, name) for n, name in enumerate(WEEKDAYS) if name not in blanks)
        weekdays = [n for n, name in given if row.integer(name, 0, 1)]
        return Service(weekdays, row.date("start_date"), row.date("end_date"))

    def exception(row: Row) -> tuple[str, date, bool]:
        if (id := row.name("service_id")) not in services and id.casefold() in folded:
            doubt = row.error(f"{id!r} is in calendar.txt only in another letter case")
            feed.omissions.add(IN_DOUBT, doubt)
        return id, row.date("date"), row.integer("exception_type", 1, 2) == 1

    columns = f"service_id start_date end_date {' '.join(WEEKDAYS)}"
    services = defaultdict(Service, feed.by_id("calendar", columns, "", weekly))
    folded = {id.casefold() for id in services}
    for id, day, runs in feed.read(
        "calendar_dates", "service_id date exception_type", "", exception
    ):
        (services[id].added if runs else services[id].removed).append(day)
    return dict(services)


def read_dates(feed: Feed) -> tuple[date, date]:
    """The first and last day that the feed says it is for."""

    def dates(row: Row) -> tuple[date, date]:
        first, last = (
            row.date(column) if row.optional_text(column) else otherwise
            for column, otherwise in (("feed_start_date", date.min), ("feed_end_date", date.max))
        )
        return first, last

    stated = feed.read("feed_info", "feed_publisher_name", "feed_start_date feed_end_date", dates)
    return max(stated, default=(date.min, date.max))
