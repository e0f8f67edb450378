"""Any list of the API as a download, with `?format=csv`."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from railweb.formats.exports import spreadsheet_csv


def csv_response(name: str, items: Sequence[Mapping[str, Any]]) -> HttpResponse:
    rows = [dict(_flat(item)) for item in items]
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    return HttpResponse(
        spreadsheet_csv(headings, ([row.get(heading) for heading in headings] for row in rows)),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, f"{name}.csv")},
    )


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
