"""The forecast that needs no history: the present delay, carried forward."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

# A rule of thumb: delay wanders like a random walk, and grows more readily than it shrinks.
GAIN_S_PER_ROOT_MIN = 20.0
LOSS_S_PER_ROOT_MIN = 30.0


@dataclass(frozen=True)
class Call:
    """Unix times, or None where unknown."""

    scheduled_arrival_s: float | None
    scheduled_departure_s: float | None
    actual_arrival_s: float | None
    actual_departure_s: float | None


@dataclass(frozen=True)
class Forecast:
    call: int  # an index into the trip's calls
    due_s: float
    delay_s: float
    low_s: float
    high_s: float


def last_reached(calls: Sequence[Call]) -> int | None:
    reached = (n for n, c in enumerate(calls) if c.actual_arrival_s or c.actual_departure_s)
    return max(reached, default=None)


def present_delay(calls: Sequence[Call]) -> tuple[float, float] | None:
    """The latest delay that is known, and the scheduled time that it was measured against."""
    for call in reversed(calls):
        for actual_s, scheduled_s in (
            (call.actual_departure_s, call.scheduled_departure_s or call.scheduled_arrival_s),
            (call.actual_arrival_s, call.scheduled_arrival_s or call.scheduled_departure_s),
        ):
            if actual_s and scheduled_s:
                return actual_s - scheduled_s, scheduled_s
    return None


def carry_forward(calls: Sequence[Call]) -> list[Forecast]:
    """A forecast for each timetabled call ahead of the train."""
    reached, present = last_reached(calls), present_delay(calls)
    if reached is None or present is None:
        return []
    delay_s, origin_s = present
    forecasts = []
    for n in range(reached + 1, len(calls)):
        if due_s := calls[n].scheduled_arrival_s or calls[n].scheduled_departure_s:
            root_min = math.sqrt(max(due_s - origin_s, 60) / 60)
            low_s = delay_s - GAIN_S_PER_ROOT_MIN * root_min
            forecasts.append(
                Forecast(n, due_s, delay_s, low_s, delay_s + LOSS_S_PER_ROOT_MIN * root_min)
            )
    return forecasts
