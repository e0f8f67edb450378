"""When trains passed a crossing. Each position is looked at once, as there are very many."""

from datetime import datetime, timedelta

import msgspec

from detectors.crossing.approach import MAX_FIX_GAP_S, SAME_VISIT_S, Arrival
from railweb.core.broker import broker
from railweb.core.new_rows import settled_id
from railweb.crossings.models import Crossing
from railweb.crossings.trains import EARSHOT_M, FIELDS, box_around, position_of, site_of
from railweb.network.store import current_network
from railweb.positions.models import PastPosition, Train

REMEMBERED_S = 3600
_GAP = timedelta(seconds=MAX_FIX_GAP_S)


class Found(msgspec.Struct):
    """It is kept in the broker, and found again if it is lost."""

    last_position: int = 0
    passed: list[tuple[str, Arrival]] = []


def arrivals(crossing: Crossing, start: datetime, end: datetime) -> list[tuple[str, Arrival]]:
    """Each train that passed between two times, in order. `start` never goes back."""
    site = site_of(crossing, current_network())
    if not site:
        return []
    key = f"arrivals:{crossing.lat_deg}:{crossing.lon_deg}:{crossing.id}"
    found = msgspec.json.decode(broker().get(key) or b"{}", type=Found)
    newest = settled_id(PastPosition)
    lats_deg, lons_deg = box_around(crossing, EARSHOT_M)
    near = PastPosition.objects.filter(
        lat_deg__range=lats_deg, lon_deg__range=lons_deg, track_id__isnull=False
    )
    if 0 < found.last_position <= newest:
        fresh = near.filter(id__range=(found.last_position + 1, newest))
    else:
        trains = list(Train.objects.filter(time__gte=start).values_list("id", flat=True))
        fresh = near.filter(train__in=trains, time__gte=start)
    spans: dict[str, tuple[datetime, datetime]] = {}
    for train_id, time in fresh.values_list("train", "time"):
        first, last = spans.get(train_id, (time, time))
        spans[train_id] = min(first, time), max(last, time)
    passed = [pair for pair in found.passed if pair[1].time_s >= start.timestamp()]
    for train_id, (first, last) in spans.items():
        history = near.filter(train=train_id, time__range=(max(first - _GAP, start), last + _GAP))
        rows = history.order_by("time").values_list(*FIELDS)
        for arrival in site.arrivals(position_of(*row) for row in rows):
            passed = [
                (other, known)
                for other, known in passed
                if other != train_id or abs(known.time_s - arrival.time_s) >= SAME_VISIT_S
            ] + [(train_id, arrival)]
    passed.sort(key=lambda pair: pair[1].time_s)
    broker().set(key, msgspec.json.encode(Found(newest, passed)), ex=REMEMBERED_S)
    return [pair for pair in passed if pair[1].time_s <= end.timestamp()]
