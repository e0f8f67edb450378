"""What the lists of devices, repairs and past incidents share."""

import re
from typing import Annotated

from django.db.models import QuerySet
from ninja import Field, Schema
from pydantic import BeforeValidator

from detectors.errors import InputError
from railweb.core.rows import Comment, Moment

Id = Annotated[int, Field(ge=0, lt=2**63)]


def _end_of_day(text: object) -> object:
    is_day = isinstance(text, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", text)
    return f"{text}T23:59:59.999999" if is_day else text


class Filters(Schema):
    search: Comment = Field("", description="Each word must be in it, in any case or width.")
    device: Comment = ""
    place: Comment | None = Field(None, description="Of `device`. Left out, any place will do.")
    since: Moment | None = None
    until: Annotated[Moment, BeforeValidator(_end_of_day)] | None = Field(
        None, description="A date takes in the whole of that day."
    )

    def during(self, rows: QuerySet, field: str) -> QuerySet:
        if self.since and self.until and self.until < self.since:
            raise InputError("the period ends before it begins")
        ends = {f"{field}__gte": self.since, f"{field}__lte": self.until}
        return rows.filter(**{lookup: time for lookup, time in ends.items() if time})
