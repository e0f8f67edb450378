"""The tables of a GTFS feed, and who runs it."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.files import File, open_bytes
from railweb.formats.gtfs.packaging import open_tables
from railweb.formats.omissions import Omissions
from railweb.formats.tables import Layout, Row, Table

T = TypeVar("T")

ROWS_LEFT, TRIPS_LEFT = "Rows left out", "Trips left out"
MENDED, IN_DOUBT = "Mended", "In doubt"
_NEEDED = ("agency", "stops", "routes", "trips", "stop_times")
_DATES = ("date", "start_date", "end_date", "feed_start_date", "feed_end_date")
_DEGREES = ("_lat", "_lon")
# A feed that is not UTF-8 was most likely saved by Windows, in the city of its time zone.
_CODE_PAGES = {
    "cp1250": "Warsaw|Prague|Bratislava|Budapest|Ljubljana|Zagreb|Sarajevo|Belgrade|Bucharest",
    "cp1251": "Moscow|Kiev|Kyiv|Minsk|Sofia|Skopje|Yekaterinburg|Novosibirsk",
    "cp1253": "Athens",
    "cp1254": "Istanbul",
    "cp1255": "Jerusalem",
    "cp1257": "Riga|Tallinn|Vilnius",
    "cp932": "Tokyo",
    "cp949": "Seoul",
    "cp950": "Taipei",
    "gb18030": "Shanghai",
}

# A table's name, the columns that it must have, and those that it may have.
Tables = Callable[[str, str, str], Iterator[Row]]


class Feed:
    def __init__(self, path: Path, files: Mapping[str, File], dialect: Dialect) -> None:
        for name in _NEEDED:
            if name not in files:
                raise InputError(f"{path}: not a GTFS feed, as it has no {name}.txt")
        self.path, self.omissions, self._files = path, Omissions(), files
        self._unread = set(files)
        self._dialect = replace(dialect, code_page=_code_page(files["agency"]))

    @property
    def unread(self) -> list[str]:
        return [f"{name}.txt" for name in sorted(self._unread)]

    def rows(self, name: str, required: str, optional: str = "") -> Iterator[Row]:
        return iter(self._table(name, required, optional) if name in self._files else ())

    def picked(
        self, name: str, required: str, optional: str = ""
    ) -> Iterator[tuple[Row, Sequence[str]]]:
        """Each row with its cells, in the order in which their columns are named here."""
        if name in self._files:
            yield from self._table(name, required, optional).picked(
                f"{required} {optional}".split()
            )

    def _table(self, name: str, required: str, optional: str) -> Table:
        self._unread.discard(name)
        columns = dict.fromkeys(f"{required} {optional}".split(), ())
        degrees = [column for column in columns if column.endswith(_DEGREES)]
        layout = Layout(
            columns, [required.split()], _DATES, degrees, stray_quotes=True, stray_bytes=True
        )
        return Table(self._files[name], layout, self._dialect.among(columns))

    def read(
        self, name: str, required: str, optional: str, parse: Callable[[Row], T | None]
    ) -> Iterator[T]:
        """What `parse` makes of each row."""
        with self.reading(name):
            for row in self.rows(name, required, optional):
                try:
                    if (found := parse(row)) is not None:
                        yield found
                except InputError as error:
                    self.omissions.add(ROWS_LEFT, error)

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """A table that the feed can do without may fail whole."""
        try:
            yield
        except InputError as error:
            if name in _NEEDED:
                raise
            self.omissions.add("Tables left out", error)

    def by_id(
        self, name: str, required: str, optional: str, parse: Callable[[Row], T]
    ) -> dict[str, T]:
        """By the first required column. Of two rows that differ, the first is taken."""
        found: dict[str, T] = {}
        column = required.split()[0]

        def add(row: Row) -> None:
            if found.setdefault(id := row.name(column), value := parse(row)) != value:
                raise row.error(f"another row has the {column} {id!r}")

        deque(self.read(name, required, optional, add), maxlen=0)
        return found

    def agencies(self) -> tuple[dict[str, str], str]:
        """Their names by id, and the time zone that they share."""

        def agency(row: Row) -> tuple[str, str, str]:
            try:
                zone = ZoneInfo(row.text("agency_timezone")).key
            except (ZoneInfoNotFoundError, ValueError, OSError):
                raise row.error(f"{row.raw('agency_timezone')!r} is not a time zone") from None
            return row.optional_text("agency_id"), row.title("agency_name"), zone

        found = list(self.read("agency", "agency_timezone", "agency_id agency_name", agency))
        if not found:
            cause = self.omissions.first(ROWS_LEFT)
            raise InputError(cause or f"{self.path}: agency.txt has no rows")
        names: dict[str, str] = {}
        for id, name, _ in found:
            names.setdefault(id, name)
        return names, found[0][2]


def undotted(text: str) -> str:
    """A column of whole numbers that has gaps is often exported as 1.0, 2.0 and so on."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


@contextmanager
def open_feed(path: Path, dialect: Dialect) -> Iterator[Feed]:
    with open_tables(path) as files:
        yield Feed(path, files, dialect)


def _code_page(agency: File) -> str | None:
    with open_bytes(agency) as stream:
        text = stream.read(2**16).decode("latin-1")
    pages = _CODE_PAGES.items()
    return next((page for page, at in pages if re.search(rf"(Europe|Asia)/({at})", text)), None)
