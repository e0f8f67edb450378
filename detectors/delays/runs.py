"""One train's journey on one day, as far as it is known. Times are Unix seconds."""

import math
from dataclasses import dataclass, field

TIMES = ("scheduled_arrival_s", "scheduled_departure_s", "actual_arrival_s", "actual_departure_s")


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

    @property
    def name(self) -> str:
        return self.stop_name or self.stop_id

    @property
    def due_s(self) -> float | None:
        return self.scheduled_arrival_s or self.scheduled_departure_s

    @property
    def latest_s(self) -> float | None:
        return self.actual_departure_s or self.actual_arrival_s


@dataclass(slots=True)
class Sighting:
    """The last that a feed of positions said."""

    time_s: float
    place: float  # metres along the path; or a call's index, plus a half once it has left
    since_s: float  # when it was first there


@dataclass(slots=True)
class Prediction:
    """The delay at the next call, by another system's word or by where the train is seen to be.

    It is never an actual time, and nothing learns from it.
    """

    time_s: float
    sequence: int
    delay_s: float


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

    def see(self, time_s: float) -> None:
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
