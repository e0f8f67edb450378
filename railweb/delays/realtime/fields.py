"""The fields of a GTFS Realtime message, as real feeds fill them."""

from datetime import date
from typing import Any

import msgspec

from detectors.delays.runs import Relation
from railweb.protocol.base import Name
from railweb.protocol.times import EARLIEST, MAX_LEAD

CANCELED, DELETED = 3, 7
RELATIONS: dict[int, Relation] = {
    1: "added",
    2: "unscheduled",
    5: "replacement",
    6: "duplicated",
    8: "new",
}
SKIPPED, NO_DATA = 1, 2
STOPPED_AT = 1
DIFFERENTIAL = 1
SANE_S = 3 * 86_400  # a time further than this from its message is a mistake


def name_of(text: object) -> str:
    """Nothing, for what could not be a name. Protobuf gives bytes for text that is not UTF-8."""
    try:
        return msgspec.convert(text, Name).strip()
    except msgspec.ValidationError:
        return ""


def day_of(text: object) -> date | None:
    try:
        day = date.fromisoformat(name_of(text))
    except ValueError:
        return None
    return day if EARLIEST.year < day.year < 3000 else None


def unix_s(stamp: int) -> float:
    """Some feeds count in milliseconds."""
    return stamp // 1000 if stamp > 1e11 else stamp


def first_possible_s(frame_s: float, *stamps: int) -> float:
    """The first of these times that can be true, or else the frame's."""
    latest_s = frame_s + MAX_LEAD.total_seconds()
    return next((t for t in map(unix_s, stamps) if EARLIEST.timestamp() < t <= latest_s), frame_s)


def time_of(event: Any, near_s: float) -> float | None:
    return unix_s(event.time) if abs(unix_s(event.time) - near_s) < SANE_S else None


def optional(message: Any, field: str) -> Any:
    return getattr(message, field) if message.HasField(field) else None
