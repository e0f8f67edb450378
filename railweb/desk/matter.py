"""One item of the attention list."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from railweb.core.rows import Row

Kind = Literal[
    "conflict",
    "urgent_incident",
    "server_fault",
    "outage",
    "silent_source",
    "sensor_fault",
    "server_clock",
    "silent_feed",
    "frozen_feed",
    "silent_train",
    "lost_train",
    "wrong_clock",
    "low_disk",
    "missing",
    "late",
    "incident",
    "failed_backup",
    "set_aside",
    "agent_notice",
]
# The most urgent first.
_URGENCIES: list[list[Kind]] = [
    ["conflict"],
    ["urgent_incident", "server_fault"],
    [
        "outage",
        "silent_source",
        "sensor_fault",
        "server_clock",
        "silent_feed",
        "frozen_feed",
        "silent_train",
    ],
    ["lost_train", "wrong_clock", "low_disk"],
    ["missing"],
    ["late"],
    ["incident", "failed_backup", "set_aside", "agent_notice"],
]
URGENCY = {kind: urgency for urgency, kinds in enumerate(_URGENCIES) for kind in kinds}


class Matter(Row):
    id: str
    kind: Kind
    urgency: int = 0  # 0 is the most
    subject: Literal["crossing", "train", "trip", "incident", "feed", "source", "server"]
    subject_id: str
    name: str
    detail: str = ""  # a train's id, a stop, a place or signs, as the kind has it
    route_id: str = ""
    line_id: str | None = None
    affected: int | None = None  # how many trips a source's fault leaves unknown
    sources: list[str] = []  # all that it is about, if it is about sources
    minutes: int | None = None
    is_forecast: bool = False  # the train is not yet that late
    since: datetime | None = None
    level: int = 0
    acknowledged_by: str | None = None
    # What is acknowledged in its place, so that it does not ask again when it loses a part.
    parts: list[str] = Field(default=[], exclude=True)

    @property
    def keys(self) -> list[str]:
        return self.parts or [self.id]


def first_of(names: list[str]) -> str:
    return f"{names[0]} +{len(names) - 1}" if names[1:] else names[0]


def about_sources(names: list[str], **fields: object) -> Matter:
    about = {"subject": "source", "subject_id": names[0], "name": first_of(names), "sources": names}
    return Matter.model_validate(about | fields)
