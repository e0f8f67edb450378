"""What a crossing's own page shows."""

from datetime import datetime, timedelta

import numpy as np
from django.db.models import Count, Q
from django.utils import timezone
from pydantic import BaseModel

from detectors.crossing.sound_map import COLUMN_S, DELAY_STEP_S
from railweb.core.packing import unpack
from railweb.core.rows import instant
from railweb.crossings.models import Crossing, Detection
from railweb.crossings.stream import Stream

TIMELINE = timedelta(hours=1)
HOURS = 24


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


def live_sound(crossing: Crossing) -> LiveSound:
    stream = unpack(crossing.stream, Stream) if crossing.stream else Stream()
    view = None
    heard = stream.listener.road.map if stream.listener and not stream.is_closed else None
    if heard and heard.percent.size and stream.channels > 1:
        view = SoundMapView(
            end=instant(stream.zero_s + heard.end_s),
            column_s=COLUMN_S,
            max_delay_ms=len(heard.percent) // 2 * DELAY_STEP_S * 1000,
            fit_percent=np.maximum(heard.percent, 0).tolist(),
        )
    trace = [(instant(time_s), round(probability, 3)) for time_s, probability in stream.trace]
    return LiveSound(sound_map=view, train_probability=trace)


def history(crossing: Crossing, now: datetime) -> History:
    changes = crossing.state_changes.order_by("time", "id").values_list("time", "state")
    before = changes.filter(time__lte=now - TIMELINE).last()
    states = [*filter(None, [before]), *changes.filter(time__gt=now - TIMELINE)]

    this_hour_s = timezone.localtime(now).replace(minute=0, second=0, microsecond=0).timestamp()
    hours = [instant(this_hour_s - 3600 * back) for back in reversed(range(HOURS))]
    counted = crossing.detections.filter(kind__in=Detection.Kind.values, marked_wrong_by="")
    counts = [
        counted.filter(end__gte=hour, end__lt=hour + timedelta(hours=1)).aggregate(
            trains=Count("id", filter=Q(kind=Detection.Kind.TRAIN)),
            vehicles=Count("id", filter=Q(kind=Detection.Kind.VEHICLE)),
        )
        for hour in hours
    ]
    return History(
        states=states, hours=[HourCount(hour=h, **c) for h, c in zip(hours, counts, strict=True)]
    )
