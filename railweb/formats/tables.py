"""The one reader of tables: CSV in any usual dialect, and workbooks. It streams."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import TypeVar

from detectors.errors import InputError
from railweb.formats import cells
from railweb.formats.dialect import Dialect
from railweb.formats.files import File, open_bytes, open_text
from railweb.protocol.base import MAX_NAME_LENGTH

T = TypeVar("T")

SEPARATORS = ",;\t|"
MAX_TITLE_ROWS = 50
MAX_LINE_CHARS = 2**20
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLANKS = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "nat", "null", "none"})


@dataclass(frozen=True)
class Layout:
    """The columns of a kind of table, each with the other headings that it goes by."""

    columns: Mapping[str, Sequence[str]]
    required: Sequence[Sequence[str]]  # a header must hold all the columns of one of these


class Row:
    """One row. The `optional_` readers give None for a cell or a column that is not there."""

    __slots__ = ("_cells", "_table", "number")

    def __init__(self, table: "Table", number: int, row: Sequence[str]) -> None:
        self._table, self.number, self._cells = table, number, row

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._table.file}, row {self.number}: {cause}")

    def has(self, column: str) -> bool:
        return column in self._table.places

    def raw(self, column: str) -> str:
        """The cell as it was typed, only trimmed: for file names and free text."""
        place = self._table.places.get(column)
        return "" if place is None or place >= len(self._cells) else self._cells[place].strip()

    def optional_text(self, column: str) -> str:
        # The hottest call of every reader, so it does not go through `raw`.
        place = self._table.places.get(column)
        if place is None or place >= len(self._cells):
            return ""
        cell = self._cells[place]
        return cell.strip() if cell.isascii() else cells.plain(cell)

    def text(self, column: str) -> str:
        return self.optional_text(column) or self._present(column, None)

    def name(self, column: str) -> str:
        """Text that is fit to be an id."""
        text = self.text(column)
        if len(text) > MAX_NAME_LENGTH or not text.isprintable():
            raise self.error(f"{column} is not up to {MAX_NAME_LENGTH} printable characters")
        return text

    def optional_real(self, column: str) -> float | None:
        return self._parsed(column, self._table.parse_number)

    def real(self, column: str) -> float:
        return self._present(column, self.optional_real(column))

    def integer(self, column: str) -> int:
        number = self.real(column)
        if not number.is_integer():
            raise self.error(f"{column}: {number} is not a whole number")
        return int(number)

    def optional_time(self, column: str) -> datetime | None:
        return self._parsed(column, self._table.parse_time)

    def time(self, column: str) -> datetime:
        return self._present(column, self.optional_time(column))

    def date(self, column: str) -> date:
        return self._present(column, self._parsed(column, self._table.parse_date))

    def _parsed(self, column: str, parse: Callable[[str], T]) -> T | None:
        text = self.raw(column)
        if len(text) < 5 and text.lower() in _BLANKS:
            return None
        try:
            return parse(text)
        except ValueError as error:
            raise self.error(f"{column}: {error}") from None

    def _present(self, column: str, value: T | None) -> T:
        if value is None:
            raise self.error(f"{column} is empty")
        return value


class Table:
    """Iterate for the rows. Titles, empty rows and repeated headers are skipped."""

    def __init__(self, file: File, layout: Layout, dialect: Dialect | None = None) -> None:
        self.file, self.layout, self.dialect = file, layout, dialect or Dialect()
        if unknown := self.dialect.renames.keys() - layout.columns.keys():
            known = ", ".join(layout.columns)
            raise InputError(f"--column {min(unknown)}: {file} is read for the columns {known}")
        self.places: dict[str, int] = {}
        self.header: Sequence[str] = ()
        self.separator = ""

    def __iter__(self) -> Iterator[Row]:
        for number, row in self._body():
            yield Row(self, number, row)

    def parse_number(self, text: str) -> float:
        return cells.parse_number(text, decimal_comma=self.separator not in ("", ","))

    def parse_time(self, text: str) -> datetime:
        return cells.parse_time(text, self.dialect, lambda: self.date_order)

    def parse_date(self, text: str) -> date:
        return cells.parse_clock_time(text, self.dialect, lambda: self.date_order).date()

    @functools.cached_property
    def date_order(self) -> cells.DateOrder | None:
        orders = (cells.date_order_of(cell) for _, row in self._body() for cell in row)
        return next(filter(None, orders), None)

    def _body(self) -> Iterator[tuple[int, Sequence[str]]]:
        with open_bytes(self.file) as stream:
            mark = stream.read(4)
            workbook = mark + stream.read() if mark in _WORKBOOK_MARKS else None
        for number, row in self._sheet_rows(workbook) if workbook else self._text_rows():
            if row != self.header and "".join(row).strip():
                yield number, row

    def _text_rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        with open_text(self.file, self.dialect.encoding) as stream:
            lines = self._lines(iter(lambda: stream.readline(MAX_LINE_CHARS), ""))
            top = list(itertools.islice(lines, MAX_TITLE_ROWS))
            candidates = [
                (
                    number,
                    separator,
                    next(csv.reader([line], delimiter=separator, skipinitialspace=True), []),
                )
                for number, line in enumerate(top, 1)
                for separator in sorted(SEPARATORS, key=line.count, reverse=True)
                if len(line) < csv.field_size_limit()
            ]
            above, self.separator, _ = candidates[self._find_header([c[2] for c in candidates])]
            body = itertools.chain(top[above:], lines)
            reader = csv.reader(body, delimiter=self.separator, skipinitialspace=True, strict=True)
            number = above + 1
            try:
                for row in reader:
                    yield number, row
                    number = above + reader.line_num + 1
            except csv.Error as error:
                raise InputError(f"{self.file}, row {number}: check its quotes ({error})") from None

    def _lines(self, lines: Iterable[str]) -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if len(line) >= MAX_LINE_CHARS:
                raise InputError(
                    f"{self.file}, row {number}: over {MAX_LINE_CHARS} characters long"
                )
            # A byte-order mark where files were joined; padding left by a crash or by DOS.
            yield line.strip("\ufeff\x00\x1a")

    def _sheet_rows(self, content: bytes) -> Iterator[tuple[int, Sequence[str]]]:
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
            sheets = [
                workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in workbook.sheet_names
            ]
        except CalamineError as error:
            raise InputError(f"{self.file}: not a workbook that can be read: {error}") from None
        tops = [(sheet, n) for sheet in sheets for n in range(min(len(sheet), MAX_TITLE_ROWS))]
        sheet, header = tops[self._find_header([list(map(_cell_text, s[n])) for s, n in tops])]
        for number, row in enumerate(sheet[header + 1 :], header + 2):
            yield number, list(map(_cell_text, row))

    def _find_header(self, rows: Sequence[Sequence[str]]) -> int:
        found = [self._places(row) for row in rows]
        for index, places in enumerate(found):
            if any(places.keys() >= set(columns) for columns in self.layout.required):
                self.places, self.header = places, rows[index]
                return index
        if not any("".join(row).strip() for row in rows):
            raise InputError(f"{self.file}: the file is empty")
        places, row = max(zip(found, rows, strict=True), key=lambda c: (len(c[0]), len(c[1])))
        missing = min(
            ([c for c in need if c not in places] for need in self.layout.required), key=len
        )
        raise InputError(
            f"{self.file}: no column {', '.join(missing)} among {', '.join(row)[:300]!r}; "
            f"name it with --column {missing[0]}=HEADING"
        )

    def _places(self, row: Sequence[str]) -> dict[str, int]:
        headings = [_heading(cell) for cell in row]
        renames = self.dialect.renames
        claimed = {_heading(name) for name in renames.values()}
        places = {}
        for column, aliases in self.layout.columns.items():
            names = [n for n in map(_heading, [column, *aliases]) if n not in claimed]
            for name in [_heading(renames[column])] if column in renames else names:
                if name in headings:
                    places[column] = headings.index(name)
                    break
        return places


def _heading(text: str) -> str:
    return re.sub(r"[\W_]", "", cells.plain(text).casefold())


def _cell_text(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
