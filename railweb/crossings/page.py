"""What a crossing's own page shows."""

from datetime import datetime, timedelta

import numpy as np
from django.utils import timezone
from pydantic import BaseModel

from detectors.crossing.sound_map import COLUMN_S, DELAY_STEP_S
from railweb.core.packing import unpack
from railweb.core.rows import instant
from railweb.crossings.counts import heard, unheard_trains
from railweb.crossings.models import Crossing, Detection
from railweb.crossings.stream import Stream

TIMELINE = timedelta(hours=1)
HOUR, HOURS = timedelta(hours=1), 24


class SoundMapView(BaseModel):
    end: datetime
    column_s: float
    max_delay_ms: float
    fit_percent: list[list[int]]  # a row for each delay, from the most negative


class LiveSound(BaseModel):
    sound_map: SoundMapView | None
    train_probability: list[tuple[datetime, float]]


class HourCount(BaseModel):
    hour: datetime
    trains: int = 0
    vehicles: int = 0


class History(BaseModel):
    states: list[tuple[datetime, str]]
    hours: list[HourCount]
    hears_road: bool = True  # or else its vehicles are not counted


def live_sound(crossing: Crossing) -> LiveSound:
    stream = unpack(crossing.stream, Stream) if crossing.stream else Stream()
    view = None
    drawn = stream.listener.road.map if stream.listener and not stream.is_closed else None
    if drawn and drawn.percent.size and stream.channels > 1:
        view = SoundMapView(
            end=instant(stream.zero_s + drawn.end_s),
            column_s=COLUMN_S,
            max_delay_ms=len(drawn.percent) // 2 * DELAY_STEP_S * 1000,
            fit_percent=np.maximum(drawn.percent, 0).tolist(),
        )
    trace = [(instant(time_s), round(probability, 3)) for time_s, probability in stream.trace]
    return LiveSound(sound_map=view, train_probability=trace)


def history(crossing: Crossing, now: datetime) -> History:
    by_then = crossing.state_changes.filter(time__lte=now).order_by("time", "id")
    changes = by_then.values_list("time", "state")
    before = changes.filter(time__lte=now - TIMELINE).last()
    states = [*filter(None, [before]), *changes.filter(time__gt=now - TIMELINE)]

    this_hour_s = timezone.localtime(now).replace(minute=0, second=0, microsecond=0).timestamp()
    hours = [instant(this_hour_s - 3600 * back) for back in reversed(range(HOURS))]
    unheard = unheard_trains([crossing.id], hours[0], now)[crossing.id]
    return History(
        states=states,
        hours=[_count(crossing, hour, min(hour + HOUR, now), unheard) for hour in hours],
        hears_road=crossing.hears_road,
    )


def _count(
    crossing: Crossing, since: datetime, until: datetime, unheard: list[datetime]
) -> HourCount:
    trains, vehicles = (
        heard([crossing.id], kind, since, until).count()
        for kind in (Detection.Kind.TRAIN, Detection.Kind.VEHICLE)
    )
    trains += sum(since <= time < until for time in unheard)
    return HourCount(hour=since, trains=trains, vehicles=vehicles)
