"""One train's journey on one day, as far as it is known. Times are Unix seconds."""

import math
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal, NamedTuple

TIMES = ("scheduled_arrival_s", "scheduled_departure_s", "actual_arrival_s", "actual_departure_s")

# How a run stands to the timetable, in the words of GTFS Realtime. An unlisted one is said to be
# scheduled, and is not in the timetable that was imported.
Relation = Literal[
    "scheduled", "unscheduled", "duplicated", "replacement", "added", "new", "unlisted"
]
EXTRA = ("added", "new", "unlisted")


@dataclass(slots=True)
class Call:
    sequence: int
    stop_id: str
    stop_name: str = ""
    scheduled_arrival_s: float | None = None
    scheduled_departure_s: float | None = None
    actual_arrival_s: float | None = None
    actual_departure_s: float | None = None
    skipped: bool = False
    # When each of the four times was last stated. One that we only inferred gives way to any.
    stated_s: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    assigned_stop_id: str = ""  # another platform than the timetable's

    @property
    def name(self) -> str:
        return self.stop_name or self.stop_id

    @property
    def due_s(self) -> float | None:
        return self.scheduled_arrival_s or self.scheduled_departure_s

    @property
    def due_out_s(self) -> float | None:
        return self.scheduled_departure_s or self.scheduled_arrival_s

    @property
    def latest_s(self) -> float | None:
        return self.actual_departure_s or self.actual_arrival_s

    @property
    def inferred(self) -> tuple[bool, bool]:
        """Whether the actual arrival and departure were worked out, and not stated."""
        return (
            bool(self.actual_arrival_s and not self.stated_s[2]),
            bool(self.actual_departure_s and not self.stated_s[3]),
        )


@dataclass(slots=True)
class Sighting:
    """The last that a feed of positions said."""

    time_s: float
    place: float  # metres along the path; or a call's index, plus a half once it has left
    since_s: float  # when it was first there


@dataclass(slots=True)
class Prediction:
    """The delay at the next call, by where the train is seen to be.

    It is never an actual time, and nothing learns from it.
    """

    time_s: float
    sequence: int
    delay_s: float
    has_started: bool = True


class Event(NamedTuple):
    """An arrival or departure, as the operator gives it."""

    time_s: float
    is_absolute: bool = True  # or else it came as a delay
    uncertainty_s: int | None = None


@dataclass(slots=True)
class Announcement:
    """The operator's last word on a run. Each pair is an arrival and a departure, by sequence."""

    heard_s: float
    until_s: float  # after which it is too old to go by
    changed_s: float  # when it last said something new
    listed: dict[int, tuple[Event | None, Event | None]] = field(default_factory=dict)
    delays_s: dict[int, tuple[float, float]] = field(default_factory=dict)  # listed or carried on
    delay_s: float | None = None  # of the whole trip, which needs no timetable


@dataclass(slots=True)
class Run:
    service_date: str
    trip_id: str
    route_id: str = ""
    direction_id: str = ""
    block_id: str = ""  # the runs of one block are made by one vehicle, one after another
    utc_offset_s: float = 0.0
    calls: list[Call] = field(default_factory=list)
    cancelled: bool = False
    seen_s: float | None = None  # the last sign of life from any feed
    updated_s: float = 0.0  # the newest trip update or `odpt:Train` that was taken
    on_path: Sighting | None = None
    at_call: Sighting | None = None
    prediction: Prediction | None = None
    announcement: Announcement | None = None
    label: str = ""  # its train number, or whatever else people know it by
    headsign: str = ""
    timetable: str = ""  # the name of the one that it is from, if any
    relation: Relation = "scheduled"
    copy_of: str = ""  # the trip that a duplicated one repeats
    vehicle_id: str = ""
    vehicle_label: str = ""
    first_seen_s: float | None = None
    feed_s: tuple[float, float] | None = None  # when a feed last had it, and when that is too old
    is_deleted: bool = False  # if it is cancelled, passengers are not to be told of it
    source: str = ""  # of its stop events

    @property
    def name(self) -> str:
        return self.label or self.trip_id

    @property
    def zero_s(self) -> float:
        """The moment from which its timetable counts."""
        midnight = datetime.fromisoformat(self.service_date).replace(tzinfo=UTC)
        return midnight.timestamp() - self.utc_offset_s

    @property
    def key(self) -> tuple[str, str]:
        return self.service_date, self.trip_id

    @property
    def span_s(self) -> tuple[float, float] | None:
        """From the earliest to the latest of all its times."""
        times = [t for call in self.calls for name in TIMES if (t := getattr(call, name))]
        times += filter(None, [self.seen_s])
        return (min(times), max(times)) if times else None

    @property
    def due_span_s(self) -> tuple[float, float] | None:
        times = [due_s for call in self.calls if (due_s := call.due_s)]
        return (min(times), max(times)) if times else None

    def apart_s(self, time_s: float) -> float:
        """How long before or after its timetable that is."""
        start_s, end_s = self.due_span_s or self.span_s or (math.inf, math.inf)
        return max(start_s - time_s, time_s - end_s, 0)

    def has_lapsed(self, now_s: float) -> bool:
        """Its feed has gone quiet or has lost it, and nothing else has told of it since."""
        return bool(self.feed_s and (self.seen_s or 0) <= self.feed_s[0] and self.feed_s[1] < now_s)

    def hear(self, own_s: float, heard_s: float, keeps_s: float) -> None:
        """A live feed had it at `heard_s`, with news of it from `own_s`."""
        self.see(own_s)
        if heard_s >= (self.feed_s or (0, 0))[0]:
            self.feed_s = heard_s, heard_s + keeps_s

    def see(self, time_s: float) -> None:
        self.first_seen_s = min(time_s, self.first_seen_s or self.seen_s or time_s)
        self.seen_s = max(time_s, self.seen_s or time_s)

    def state(self, news: Call, time_s: float) -> None:
        """Take in a statement about a call. An older one only fills gaps; a null erases nothing."""
        call = next((c for c in reversed(self.calls) if c.sequence == news.sequence), None)
        if call is None:
            self.calls.append(call := Call(news.sequence, news.stop_id))
            self.calls.sort(key=lambda c: c.sequence)
        if time_s >= max(call.stated_s):
            call.stop_id = news.stop_id
        call.stop_name = news.stop_name or call.stop_name
        stated_s = list(call.stated_s)
        for n, name in enumerate(TIMES):
            if (value := getattr(news, name)) and time_s >= stated_s[n]:
                setattr(call, name, value)
                stated_s[n] = time_s
        call.stated_s = stated_s[0], stated_s[1], stated_s[2], stated_s[3]
        if news.latest_s:
            self.see(news.latest_s)


def label_of(run: Run) -> str:
    """For a trip with no number: its id if that could be one, or else its time and destination."""
    start_s = run.calls[0].due_out_s if run.calls else None
    if not start_s or re.fullmatch(r"[^\W_]{1,6}", run.trip_id):
        return run.trip_id
    start = datetime.fromtimestamp(start_s + run.utc_offset_s, UTC)
    return f"{start:%H:%M} {run.headsign or run.calls[-1].name}"
