"""The rows that both the API and the dashboard socket serve."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from pydantic import BaseModel


class Row(BaseModel):
    id: str | int


# The rows of one topic as they stand at a given time.
Topic = Callable[[datetime], Sequence[Row]]


def instant(time_s: float) -> datetime:
    """A detector's Unix time as a datetime."""
    return datetime.fromtimestamp(time_s, UTC)
