"""The rows that both the API and the dashboard socket serve."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Annotated

from django.utils import timezone
from pydantic import AfterValidator, BaseModel, Field, StringConstraints

# Free text in a request. PostgreSQL cannot hold a NUL.
Comment = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=4000, pattern=r"^[^\x00]*$")
]
# A time in a request. With no offset, it is in the railway's zone.
Moment = Annotated[
    datetime,
    AfterValidator(lambda time: time if time.tzinfo else timezone.make_aware(time)),
    Field(ge=datetime(1970, 1, 1, tzinfo=UTC), le=datetime(3000, 1, 1, tzinfo=UTC)),
]


class Row(BaseModel):
    id: str | int


# The rows of one topic as they stand at a given time.
Topic = Callable[[datetime], Sequence[Row]]


def instant(time_s: float) -> datetime:
    """A detector's Unix time as a datetime."""
    return datetime.fromtimestamp(time_s, UTC)
