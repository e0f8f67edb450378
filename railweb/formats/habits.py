"""What one time leaves open, such as 01/02/2026 or 46027.5, the rest of its table often settles."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterable
from datetime import date

from railweb.formats.dialect import DateOrder, TimeNumbers

SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\.0+)?")

_DATE = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{1,2})(?!\d)")
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")


def year_month_day(order: DateOrder, a: int, b: int, c: int) -> tuple[int, int, int]:
    year, month, day = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}[order]
    return year if year > 99 else year + (2000 if year < 70 else 1900), month, day


class TimeHabits:
    """How a table writes its times. It is read again only if a cell needs an answer."""

    def __init__(self, times: Callable[[], Iterable[str]] = tuple, elapsed: bool = False) -> None:
        self._times = times
        self.elapsed = elapsed  # whether times may be seconds from the start of a log

    @functools.cached_property
    def date_order(self) -> DateOrder | None:
        spans = dict.fromkeys(_ORDERS, (date.max, date.min))
        for match in filter(None, map(_DATE.match, self._times())):
            fitting = {}
            for order, (first, last) in spans.items():
                if len(match[1] if order == "ymd" else match[4]) > 1:
                    with contextlib.suppress(ValueError):
                        day = date(*year_month_day(order, *map(int, match.group(1, 3, 4))))
                        fitting[order] = min(first, day), max(last, day)
            if len(spans := fitting or spans) == 1:
                return next(iter(spans))
        # Day and year can pass for each other in 26/01/05, but days change faster than years.
        if "ymd" in spans:
            days = {order: (last - first).days for order, (first, last) in spans.items()}
            year_first = days.pop("ymd")
            if 0 <= 2 * year_first < min(days.values()):
                return "ymd"
            if len(days) == 1 and 2 * min(days.values()) < year_first:
                return next(iter(days))
        return None

    @functools.cached_property
    def numbers(self) -> TimeNumbers | None:
        """What the times that are bare numbers count."""
        are_days = are_dates = True
        decimals = 0
        for text in self._times():
            if number := re.fullmatch(r"(\d{1,20})(?:[.,](\d*?)0*)?", text):
                are_days &= SPREADSHEET_DAYS[0] < int(number[1]) < SPREADSHEET_DAYS[1]
                are_dates &= bool(COMPACT_DATE.fullmatch(text))
                decimals = max(decimals, len(number[2] or ""))
                if not (are_days or are_dates):
                    return "seconds"
        if are_dates:
            return "yyyymmdd"
        # A day's fraction runs to more places than a logger's milliseconds.
        return "days" if decimals > 3 else None if decimals else "seconds"
