"""GPS time. A `gps_s` counts seconds from 1980-01-06 with no leap seconds."""

import bisect
from datetime import UTC, date, datetime

WEEK_S = 604_800
DAY_S = 86_400
BEIDOU_BEHIND_S = 14
_ORIGIN = date(1980, 1, 6)
_ORIGIN_UNIX_S = 315_964_800
_LEAPS_UNIX_S = sorted(
    datetime(year, month, 1, tzinfo=UTC).timestamp()
    for month, years in {
        1: (1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017),
        7: (1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015),
    }.items()
    for year in years
)


def from_calendar(year: int, month: int, day: int, hour: int, minute: int, second: float) -> float:
    """A date and time that are already on the GPS scale."""
    return (date(year, month, day) - _ORIGIN).days * DAY_S + hour * 3600 + minute * 60 + second


def from_utc(utc_s: float) -> float:
    """From seconds that are counted like `gps_s`, but on a UTC clock."""
    return from_unix(utc_s + _ORIGIN_UNIX_S)


def from_unix(unix_s: float) -> float:
    return unix_s - _ORIGIN_UNIX_S + bisect.bisect(_LEAPS_UNIX_S, unix_s)


def to_unix(gps_s: float) -> float:
    ahead_s = gps_s + _ORIGIN_UNIX_S
    return ahead_s - bisect.bisect(_LEAPS_UNIX_S, ahead_s - bisect.bisect(_LEAPS_UNIX_S, ahead_s))


def nearest(phase_s: float, near_s: float, period_s: float = WEEK_S) -> float:
    """The time that is `phase_s` into its week, or another period, and is nearest to `near_s`."""
    return phase_s + period_s * round((near_s - phase_s) / period_s)
