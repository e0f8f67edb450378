from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Literal


@dataclass(frozen=True)
class Dialect:
    """What the user says about a table that the table cannot say for itself."""

    zone: tzinfo = UTC
    renames: Mapping[str, str] = field(default_factory=dict)  # our column: the file's heading
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    repeated_hour: Literal["first", "second"] | None = None
