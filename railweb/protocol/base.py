"""What all kinds of frame share."""

from datetime import datetime, tzinfo
from typing import Annotated, ClassVar, Generic, TypeVar

from msgspec import Meta, Struct

MAX_NAME_LENGTH = 200
_PRINTABLE = r"\A[^\x00-\x1f\x7f]*\Z"

Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME_LENGTH, pattern=_PRINTABLE)]
Text = Annotated[str, Meta(max_length=MAX_NAME_LENGTH, pattern=_PRINTABLE)]
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]


class Data(Struct, omit_defaults=True):
    """The `data` of one kind of frame. Raise ValueError in `__post_init__` to reject it."""

    kind: ClassVar[str]

    def settle_times(self, zone: tzinfo, now: datetime) -> None:
        """Check any times in the data and give them a zone, or raise ValueError."""


D = TypeVar("D", bound=Data, covariant=True)


class Frame(Struct, Generic[D], frozen=True):
    """One measurement: who made it, when, and what it was."""

    source: str
    time: datetime
    data: D
