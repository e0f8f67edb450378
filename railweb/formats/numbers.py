"""Numbers as people and spreadsheets spell them."""

import functools
import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from railweb.formats.cells import plain

if TYPE_CHECKING:
    from railweb.formats.tables import Table

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # the mark may be of either kind
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*([.,]\d*)?")
# By the last word of a column's name.
_UNITS = {
    "s": ("s", "sec", "seconds"),
    "mps": ("m/s", "mps"),
    **dict.fromkeys(["m", "x", "y", "z"], ("m", "metres", "meters")),
    **dict.fromkeys(["deg", "lat", "lon"], ("°", "deg", "degrees")),
}


def is_unit(text: str, column: str) -> bool:
    return text.strip("[]() ").lower() in _UNITS.get(column.rpartition("_")[2], ())


def _open_mark(text: str) -> ValueError:
    return ValueError(
        f"{text!r} may hold a decimal or a thousands mark; use --decimal-mark point or comma"
    )


def parse_number(text: str, column: str = "", decimal_mark: str | None = None) -> float:
    """`decimal_mark` settles 1,234 and 1.234; if it is empty, either is a decimal mark."""
    if decimal_mark and _GROUPED.fullmatch(text) and decimal_mark not in text:
        return float(re.sub("[.,]", "", text))
    try:
        number = float(text)
    except ValueError:
        number = _spelled_number(text, column, decimal_mark is not None)
    if not math.isfinite(number):
        raise ValueError(f"{text!r} is not a number")
    return number


def _spelled_number(text: str, column: str, is_settled: bool) -> float:
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", plain(text)).replace("−", "-")
    unit = re.search(r"\D*", digits[::-1])[0][::-1]  # type: ignore[index]
    if is_unit(unit, column):
        digits = digits.removesuffix(unit)
    if _GROUPED.fullmatch(digits):
        if "," in digits and not is_settled:
            raise _open_mark(text)
    elif (grouped := _THOUSANDS.fullmatch(digits)) and (grouped[3] or " ")[0] != grouped[1]:
        digits = digits.replace(grouped[1], "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f"{text!r} is not a number") from None


class Numbers:
    """Those of one table. What 1,234 leaves open, the other cells often settle."""

    def __init__(self, table: "Table") -> None:
        self._table = table
        self._mark_of = functools.cache(self._decimal_mark)
        self._is_grouped = functools.cache(self._groups_thousands)

    def real(self, text: str, column: str) -> float:
        if not (text[-4:-3] in (".", ",") and _GROUPED.fullmatch(text)):
            return parse_number(text, column)
        if (mark := self._mark_of(column)) is None and self._table.separator == ";":
            raise _open_mark(text)
        return parse_number(text, column, mark)

    def whole(self, text: str, column: str) -> float:
        if text.isascii() and text.isdigit():
            return float(text)
        if _GROUPED.fullmatch(text) and self._is_grouped(column):
            return float(re.sub("[.,]", "", text))
        return self.real(text, column)

    def _decimal_mark(self, column: str) -> str | None:
        """Failing any sign of one, a comma is a decimal mark if it is not the separator."""
        table = self._table
        is_free = table.separator not in ("", ",") and column not in table.layout.large
        return (
            table.dialect.decimal_mark
            or _first_mark(table.cells_of([column]))
            or _first_mark(table.cells_of(table.layout.decimals))
            or ("" if is_free else None)
        )

    def _groups_thousands(self, column: str) -> bool:
        """Among whole numbers 1.000 is a thousand, unless all of them end like that."""
        return not self._table.dialect.decimal_mark and not all(
            re.search(r"^$|[.,]000$", text) for text in self._table.cells_of([column])
        )


def _first_mark(numbers: Iterable[str]) -> str | None:
    """The decimal mark that the first telling number has."""
    for text in numbers:
        last = re.fullmatch(r"[-+]?[\d.,' ]*([.,])\d+", text)
        if last and text.count(last[1]) == 1 and not _GROUPED.fullmatch(text):
            return last[1]
    return None
