"""Any list of the API as a download, with `?format=csv`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from railweb.core.streaming import Streamed
from railweb.formats.exports import spreadsheet_csv

Items = Sequence[Mapping[str, Any]]


def csv_response(name: str, items: Items) -> HttpResponse:
    return HttpResponse(_parts([items]), headers=_headers(name))


def long_csv_response(name: str, batches: Iterable[Items]) -> Streamed:
    """The first batch gives the headings, as a history's rows are all of one shape."""
    return Streamed(_parts(batches), headers=_headers(name))


def _headers(name: str) -> dict[str, str | None]:
    return {
        "Content-Type": "text/csv; charset=utf-8",
        "Content-Disposition": content_disposition_header(True, f"{name}.csv"),
    }


def _parts(batches: Iterable[Items]) -> Iterator[bytes]:
    headings: list[str] = []
    for items in batches:
        rows, is_first = [dict(_flat(item)) for item in items], not headings
        headings = headings or list(dict.fromkeys(heading for row in rows for heading in row))
        part = spreadsheet_csv(headings, ([row.get(name) for name in headings] for row in rows))
        yield part if is_first else part.removeprefix(spreadsheet_csv(headings, []))


def _flat(item: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    for name, value in item.items():
        if isinstance(value, dict):
            yield from ((f"{name}_{inner}", cell) for inner, cell in _flat(value))
        else:
            yield str(name), _cell(value)


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(timespec="seconds")
    if isinstance(value, dict):
        return " ".join(str(_cell(item)) for item in value.values())
    if isinstance(value, list):
        return "; ".join(str(_cell(item)) for item in value)
    return value
