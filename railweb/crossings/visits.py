"""Holding what was heard against the trains that are known to have passed."""

from datetime import datetime, timedelta

import numpy as np
from django.db.models import Max, Min

from detectors.arrays import Floats
from detectors.crossing.approach import SAME_VISIT_S, Arrival
from detectors.crossing.teaching import AFTER_S, Lesson, lesson_from
from detectors.crossing.texture import FEATURES
from railweb.core import hints
from railweb.core.database import exclusive
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.crossings.arrivals import arrivals
from railweb.crossings.models import Crossing, Detection, Visit
from railweb.crossings.stream import Features

# Positions that come later than this teach nothing.
EXCERPTS_KEPT = timedelta(minutes=20)
MATCH = timedelta(seconds=10)
MAX_ERROR_S = 3.0  # an arrival that is less sure than this labels no sound
MISSES_TO_ALARM = 3
MAX_MISTAKE_STEPS = 60


def note_visits(crossing: Crossing, now: datetime) -> None:
    span = crossing.excerpts.aggregate(start=Min("start"), end=Max("end"))
    if not span["start"]:
        return
    passed = arrivals(crossing, span["start"], span["end"] + MATCH)
    heard_until = crossing.heard_until or span["end"]
    # A silent feed may only be stalled. A closed one will bring no more of a train's sound.
    ready_s = (span["end"] if crossing.is_listening else now).timestamp() - AFTER_S
    with exclusive("crossings.visits"):
        trains = crossing.detections.filter(kind=Detection.Kind.TRAIN, end__gte=span["start"])
        for train_id, arrival in passed:
            time = instant(arrival.time_s)
            heard = trains.filter(start__lte=time + MATCH, end__gte=time - MATCH)
            heard.filter(train_id=None).update(train_id=train_id, unpositioned=False)
            same = timedelta(seconds=SAME_VISIT_S)
            noted = crossing.visits.filter(
                train_id=train_id, arrival__range=(time - same, time + same)
            )
            still_passing = crossing.train_passing and heard_until - time < timedelta(minutes=5)
            if arrival.time_s <= ready_s and not still_passing and not noted.exists():
                _note(crossing, train_id, arrival, [a.time_s for _, a in passed], heard.exists())
        for detection in trains.filter(lesson=None, end__lte=instant(ready_s + AFTER_S) - MATCH):
            _settle(crossing, detection)
        _judge_hearing(crossing)
        crossing.excerpts.filter(stored__lt=now - EXCERPTS_KEPT).delete()


def _features(crossing: Crossing, start: datetime, end: datetime) -> tuple[Floats, Floats]:
    excerpts = crossing.excerpts.filter(end__gte=start, start__lte=end).order_by("start")
    parts = [unpack(excerpt.packed, Features) for excerpt in excerpts]
    times_s = np.array([time_s for part in parts for time_s in part.times_s])
    rows = np.array([row for part in parts for row in part.rows]).reshape(-1, FEATURES)
    within = (times_s >= start.timestamp()) & (times_s <= end.timestamp())
    return times_s[within], rows[within]


def _note(
    crossing: Crossing, train_id: str, arrival: Arrival, arrivals_s: list[float], heard: bool
) -> None:
    time = instant(arrival.time_s)
    times_s, rows = _features(crossing, time - EXCERPTS_KEPT, time + timedelta(seconds=AFTER_S))
    lesson = lesson_from(times_s, rows, arrival.time_s, arrivals_s)
    visit = Visit(crossing=crossing, train_id=train_id, arrival=time, heard=heard or None)
    if lesson and arrival.error_s <= MAX_ERROR_S:
        had_model = crossing.site_models.filter(pk=crossing.model_id or 0).exclude(
            outcome="promoted", made__gt=time
        )
        visit.heard = heard or (lesson.is_audible and not had_model.exists())
        visit.lesson = pack(lesson) if lesson.is_audible else None
    visit.save()
    if not heard:
        # Its bogies drew curves on the sound map, and were taken for cars.
        gone = time + timedelta(seconds=min(crossing.train_length_m / arrival.speed_mps, 60))
        vehicles = crossing.detections.filter(kind=Detection.Kind.VEHICLE, end__gte=time)
        vehicles.filter(start__range=(time - timedelta(seconds=3), gone)).delete()


def _settle(crossing: Crossing, detection: Detection) -> None:
    times_s, rows = (
        a[:MAX_MISTAKE_STEPS] for a in _features(crossing, detection.start, detection.end)
    )
    detection.lesson = pack(Lesson(times_s, rows, np.zeros(len(rows), bool)))
    detection.unpositioned = detection.train_id is None
    detection.save(update_fields=["lesson", "unpositioned"])


def _judge_hearing(crossing: Crossing) -> None:
    latest = crossing.visits.exclude(heard=None).order_by("-arrival")[:MISSES_TO_ALARM]
    missing = list(latest.values_list("heard", flat=True)) == [False] * MISSES_TO_ALARM
    if missing != crossing.missing_trains:
        Crossing.objects.filter(pk=crossing.pk).update(missing_trains=missing)
        hints.changed("crossings")
