"""Numbers and times as people and spreadsheets spell them. Each parser raises ValueError."""

import calendar
import math
import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone
from typing import Literal

from railweb.formats.dialect import Dialect

DateOrder = Literal["dmy", "mdy"]

_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_DATE_TIME = re.compile(
    r"(?:[a-z]{3,9},? (?=\d|[a-z]{3}))??"  # a weekday
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. 年]) ?(?P<b>\d{1,2}|[a-z]{3,9})"
    r"[-/., 月]+(?P<c>\d{1,4})日?"
    r"(?:[t ,_]*(?P<hour>\d{1,2})[:.時](?P<minute>\d{1,2})分?"
    r"(?:[:.]?(?P<second>\d{1,2}(?:[.,]\d+)?)秒?)? ?(?P<half>[ap]m)?)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_h>\d\d?):?(?P<zone_min>\d\d)?)?"
)
_GROUPED = r"[-+]?[1-9]\d{0,2}(%s\d{3})+"


def plain(text: str) -> str:
    """Trimmed, with full-width letters and odd spaces made ordinary."""
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).strip()


def parse_number(text: str, decimal_comma: bool = False) -> float:
    """`decimal_comma` says that the table's separator leaves the comma free to mark decimals."""
    try:
        number = float(text)
    except ValueError:
        number = _spelled_number(text, decimal_comma)
    if not math.isfinite(number):
        raise ValueError(f"{text!r} is not a number")
    return number


def _spelled_number(text: str, decimal_comma: bool) -> float:
    digits = re.sub(r"[ '’]", "", plain(text)).replace("−", "-")
    if "," in digits and "." in digits:
        grouping = "," if digits.rfind(".") > digits.rfind(",") else "."
        digits = digits.replace(grouping, "")
    elif re.fullmatch(_GROUPED % ",", digits):
        if digits.count(",") > 1:
            digits = digits.replace(",", "")
        elif not decimal_comma:
            raise ValueError(
                f"{text!r} may hold a decimal or a thousands mark; remove or replace it"
            )
    elif re.fullmatch(_GROUPED % r"\.", digits) and digits.count(".") > 1:
        digits = digits.replace(".", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f"{text!r} is not a number") from None


def date_order_of(text: str) -> DateOrder | None:
    """The order that a date such as 25/01/2026 proves, if it proves one."""
    if match := re.match(r"\s*(\d{1,2})[-/](\d{1,2})[-/]\d{2}", text):
        first, second = int(match[1]), int(match[2])
        if (first > 12) != (second > 12):
            return "dmy" if first > 12 else "mdy"
    return None


def parse_time(
    text: str, dialect: Dialect, file_order: Callable[[], DateOrder | None] = lambda: None
) -> datetime:
    """An aware time. `file_order` is asked only when day and month could be either way round."""
    if text[4:5] == "-":
        try:
            return localise(datetime.fromisoformat(text), dialect)
        except ValueError:
            pass  # the slower way below names the cause
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        return _counted_time(text.replace(",", "."), dialect)
    return localise(parse_clock_time(text, dialect, file_order), dialect)


def parse_clock_time(
    text: str, dialect: Dialect, file_order: Callable[[], DateOrder | None]
) -> datetime:
    """The time as it is written: naive unless it has an offset."""
    if re.match(r"\d{8}(T|$)", text):
        return datetime.fromisoformat(text)
    match = _DATE_TIME.fullmatch(" ".join(plain(text).lower().split()))
    if not match:
        raise ValueError(f"{text!r} is not a date and time such as 2026-01-05T08:00:00+09:00")
    year, month, day = _year_month_day(match, text, dialect, file_order)
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    try:
        if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0):
            raise ValueError("no such time of day")
        zone = UTC if match["utc"] else None
        if match["sign"]:
            offset = timedelta(hours=int(match["zone_h"]), minutes=int(match["zone_min"] or 0))
            zone = timezone(-offset if match["sign"] == "-" else offset)
        midnight = datetime(year, month, day, tzinfo=zone)
        return midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{text!r} is not a real time: {error}") from None


def _year_month_day(
    match: re.Match[str], text: str, dialect: Dialect, file_order: Callable[[], DateOrder | None]
) -> tuple[int, int, int]:
    a, b, c = (int(p) if p.isdigit() else _MONTHS.get(p[:3], 0) for p in match.group("a", "b", "c"))
    if a > 31:
        return (a if a > 99 else 1900 + a), b, c
    year = c if c > 99 else c + (2000 if c < 70 else 1900)
    order: DateOrder | None
    if match["a"].isalpha():
        order = "mdy"
    elif match["b"].isalpha() or a == b or (match["mark"] == "." and not dialect.date_order):
        order = "dmy"
    else:
        order = dialect.date_order or file_order()
    if order is None:
        raise ValueError(f"{text!r} may be day first or month first; use --date-order dmy or mdy")
    return (year, b, a) if order == "dmy" else (year, a, b)


def _counted_time(digits: str, dialect: Dialect) -> datetime:
    if re.fullmatch(r"(19|20)\d{12}", digits):
        return localise(datetime.fromisoformat(f"{digits[:8]}T{digits[8:]}"), dialect)
    count = float(digits)
    if 20_000 < count < 80_000 and not count.is_integer():
        raise ValueError(f"{digits} looks like a spreadsheet's day number; format it as a date")
    if count > 1e14:
        raise ValueError(f"{digits} is too large for Unix seconds or milliseconds")
    return datetime.fromtimestamp(count / 1000 if count > 1e11 else count, UTC)


def localise(time: datetime, dialect: Dialect) -> datetime:
    """Put a time with no offset in the railway's zone."""
    if not 1900 < time.year < 9999:
        raise ValueError(f"{time} is not a real time")
    if time.tzinfo is not None:
        return time
    early, late = dialect.zone.utcoffset(time), dialect.zone.utcoffset(time.replace(fold=1))
    assert early is not None
    assert late is not None
    if early < late:
        raise ValueError(
            f"{time} was skipped when the clocks went forward in {dialect.zone}; check --zone"
        )
    if early > late and dialect.repeated_hour is None:
        raise ValueError(
            f"{time} came twice when the clocks went back in {dialect.zone}; "
            "use --repeated-hour first or second"
        )
    # In UTC, because Python compares and subtracts times of one zone by the wall clock.
    return (time - (late if dialect.repeated_hour == "second" else early)).replace(tzinfo=UTC)
