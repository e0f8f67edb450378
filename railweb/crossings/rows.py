from datetime import datetime, timedelta
from typing import Literal

from django.db.models import Count, Max

from railweb.core.rows import Row, Topic
from railweb.crossings.models import Crossing, Passage

SILENT_AFTER = timedelta(seconds=10)

State = Literal[
    "clear", "road_traffic", "train_approaching", "train_passing", "conflict", "unknown"
]


class CrossingRow(Row):
    name: str
    lat_deg: float | None
    lon_deg: float | None
    state: State
    detail: str
    time: datetime | None
    train_probability: float | None
    trains_24h: int
    last_train: datetime | None


def state_of(crossing: Crossing, now: datetime) -> tuple[State, str]:
    if not crossing.heard_until or now - crossing.heard_until > SILENT_AFTER:
        return "unknown", "No sound is arriving"
    if crossing.train_probability is None:
        return "unknown", "No train model for this site"
    return "train_passing" if crossing.train_passing else "clear", ""


def crossing_rows(now: datetime) -> list[CrossingRow]:
    recent = Passage.objects.filter(end__gt=now - timedelta(days=1)).values_list("crossing")
    trains = {key: rest for key, *rest in recent.annotate(Count("id"), Max("end"))}
    rows = []
    for crossing in Crossing.objects.defer("model", "listener").order_by("id"):
        state, detail = state_of(crossing, now)
        count, last = trains.get(crossing.id, (0, None))
        rows.append(
            CrossingRow(
                id=crossing.id,
                name=str(crossing),
                lat_deg=crossing.lat_deg,
                lon_deg=crossing.lon_deg,
                state=state,
                detail=detail,
                time=crossing.heard_until,
                train_probability=None if state == "unknown" else crossing.train_probability,
                trains_24h=count,
                last_train=last,
            )
        )
    return rows


TOPICS: dict[str, Topic] = {"crossings": crossing_rows}
