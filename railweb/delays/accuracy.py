"""Scoring the forecasts that were really given, beside the delay carried forward."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from django.db import transaction
from django.db.models import Avg, Count, F, Q
from django.db.models.functions import Abs
from pydantic import BaseModel

from detectors.delays.cases import HORIZONS_MIN, targets
from detectors.delays.outlook import Moment, Outlook
from detectors.delays.runs import Run
from railweb.core.rows import instant
from railweb.delays.models import Issued

# A forecast made later than this after its departure knows more than the carried delay does.
FRESH_S = 120
SETTLES_WITHIN = timedelta(hours=3)
SCORED_OVER = timedelta(hours=24)


class Accuracy(BaseModel):
    horizon_min: int
    cases: int
    error_s: float
    carried_error_s: float
    in_range: float


def record(moment: Moment, before: Sequence[Outlook], after: Sequence[Outlook]) -> None:
    """Keep the forecasts from each new departure, by the backtest's protocol."""
    calls, now = moment.calls, instant(moment.now_s)
    origins = moment.origins
    is_actual = ~np.isnan(calls.first_heard_s[origins.call])
    origins = origins[is_actual & (origins.time_s > moment.now_s - FRESH_S)]
    runs = [moment.runs[n] for n in calls.run[origins.call]]
    earlier = {(o.service_date, o.trip_id): o.heard_s for o in before}
    outlooks = {(o.service_date, o.trip_id): o for o in after}
    issued = []
    rows = zip(runs, origins.call, origins.departed, targets(calls, origins), strict=True)
    for (run, call, departed, ahead), carried_s in zip(rows, origins.delay_s(calls), strict=True):
        outlook = outlooks.get(run.key)
        only_arrivals = (
            not any(c.actual_departure_s for c in run.calls) and call > calls.first[call]
        )
        if not outlook or earlier.get(run.key) == outlook.heard_s or math.isnan(carried_s):
            continue
        stops = {stop.stop_sequence: stop for stop in outlook.ahead}
        issued += [
            Issued(
                service_date=run.service_date,
                trip_id=run.trip_id,
                from_sequence=calls.sequence[call],
                to_sequence=stop.stop_sequence,
                horizon_min=horizon_min,
                time=now,
                carried_s=carried_s,
                delay_s=stop.delay_s,
                low_s=stop.low_s,
                high_s=stop.high_s,
            )
            for horizon_min, steps in zip(HORIZONS_MIN, ahead, strict=True)
            if (departed or only_arrivals) and (stop := stops.get(calls.sequence[call + steps]))
        ]
    Issued.objects.bulk_create(issued, ignore_conflicts=True)


def settle(runs: Sequence[Run], now: datetime) -> None:
    """Fill in what came of the forecasts whose trains have now arrived."""
    waiting = Issued.objects.filter(time__gt=now - SETTLES_WITHIN, actual_s=None)
    arrived_s = {
        (*run.key, call.sequence): call.actual_arrival_s - call.due_s
        for run in runs
        for call in run.calls
        if call.actual_arrival_s and call.due_s
    }
    outcomes = [
        (id, arrived_s.get((day, trip_id, sequence)))
        for id, day, trip_id, sequence in waiting.values_list(
            "id", "service_date", "trip_id", "to_sequence"
        )
    ]
    with transaction.atomic():
        for id, actual_s in outcomes:
            if actual_s is not None:
                Issued.objects.filter(id=id).update(actual_s=actual_s)


def accuracies(now: datetime) -> list[Accuracy]:
    scored = Issued.objects.filter(time__gt=now - SCORED_OVER).exclude(actual_s=None)
    by_horizon = scored.values("horizon_min").annotate(
        cases=Count("id"),
        error_s=Avg(Abs(F("delay_s") - F("actual_s"))),
        carried_error_s=Avg(Abs(F("carried_s") - F("actual_s"))),
        held=Count("id", filter=Q(actual_s__gte=F("low_s"), actual_s__lte=F("high_s"))),
    )
    return [
        Accuracy(**row, in_range=row["held"] / row["cases"])
        for row in by_horizon.order_by("horizon_min")
    ]
