from collections.abc import Iterable
from datetime import datetime

from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from pydantic import BaseModel

from railweb.formats.exports import spreadsheet_csv


def csv_response(name: str, kind: type[BaseModel], rows: Iterable[BaseModel]) -> HttpResponse:
    """A download with a column for each of `kind`'s fields."""
    headings = list(kind.model_fields)
    cells = ([_cell(value) for value in row.model_dump().values()] for row in rows)
    return HttpResponse(
        spreadsheet_csv(headings, cells),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, f"{name}.csv")},
    )


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(timespec="seconds")
    if isinstance(value, dict):
        return " ".join(str(_cell(item)) for item in value.values())
    if isinstance(value, list):
        return "; ".join(str(_cell(item)) for item in value)
    return value
