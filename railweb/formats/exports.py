"""CSV for spreadsheets."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA_MARKS = tuple("=+-@＝＋－＠")


def spreadsheet_csv(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """With a byte-order mark, without which Excel misreads anything but ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows([headings, *(map(inert, row) for row in rows)])
    return text.getvalue().encode("utf-8-sig")


def inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_MARKS)
    return f"'{cell}" if is_formula else cell
