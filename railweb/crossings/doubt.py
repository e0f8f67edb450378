"""Trains that may be at a crossing, although their positions do not say so."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from detectors.clock_offset import in_words
from detectors.crossing.approach import ALWAYS_NEAR_M, MOVING_MPS, Site
from railweb.crossings.models import Crossing
from railweb.crossings.trains import (
    FORGOTTEN_AFTER,
    SENDING_WITHIN,
    STALE_AFTER,
    train_position,
    trains_apart,
)
from railweb.positions.rows import train_name

FASTER = 1.3  # than when it was last heard, a train may have run
OVERDUE_S, OVERDUE_SHARE = 30.0, 0.5  # and it may come later than reckoned by the greater of these


@dataclass(frozen=True)
class Doubt:
    why: str
    is_near: bool  # even by its last position, it is due within the crossing's warning


def train_in_doubt(
    crossing: Crossing, site: Site, trains: Sequence[Any], now: datetime
) -> Doubt | None:
    found = (_doubt(crossing, site, *pair, now) for pair in trains_apart(crossing, trains))
    return max(filter(None, found), key=lambda doubt: doubt.is_near, default=None)


def _doubt(
    crossing: Crossing, site: Site, train: Any, apart_m: float, now: datetime
) -> Doubt | None:
    age, speed_mps = now - train.time, train.speed_mps or 0.0
    is_stale, is_standing = (
        age > STALE_AFTER,
        train.speed_mps is not None and speed_mps < MOVING_MPS,
    )
    if not is_stale and (is_standing or (train.direction and train.speed_mps is not None)):
        return None
    bound_m = 0.0 if is_standing else train.bound_m or 0.0
    near_m = bound_m + max(speed_mps * crossing.warning_s, ALWAYS_NEAR_M * (not is_standing))
    # For longer than this, an old position is more likely a wrong clock than a slow link.
    unheard_s = min(age, FORGOTTEN_AFTER).total_seconds() * is_stale
    reach_m = near_m + FASTER * speed_mps * unheard_s
    if apart_m > reach_m + bound_m + crossing.train_length_m:
        return None
    to_go_m = apart_m if train.track_id is None else _to_go_m(crossing, site, train, reach_m)
    if to_go_m > reach_m:
        return None
    if not is_stale:
        return Doubt(f"{train_name(train.id)} is near, and its way is not known", False)
    lag_s = (train.received - train.time).total_seconds() if train.received else 0.0
    if lag_s > STALE_AFTER.total_seconds() and now - train.received < SENDING_WITHIN:
        why = f"The clock of {train_name(train.id)}, or its link, is {in_words(-lag_s)}"
        return Doubt(why, to_go_m <= near_m and now - train.received < STALE_AFTER)
    due_s = math.inf if speed_mps < MOVING_MPS else (to_go_m + bound_m) / speed_mps
    overdue_s = max(OVERDUE_S, OVERDUE_SHARE * due_s)
    if age > FORGOTTEN_AFTER or unheard_s > due_s + overdue_s:
        return None
    return Doubt(
        "A train's position was lost near the crossing", abs(unheard_s - due_s) < OVERDUE_S
    )


def _to_go_m(crossing: Crossing, site: Site, train: Any, reach_m: float) -> float:
    """0 while any of it may be on the crossing, and inf if it is not on its way there."""
    position, ways = train_position(train), [train.direction] if train.direction else [1, -1]
    behind_m = crossing.train_length_m + min(train.bound_m or 0, ALWAYS_NEAR_M)
    if any(site.distance_m(position, -way, behind_m) < math.inf for way in ways):
        return 0.0
    return min(site.distance_m(position, way, reach_m) for way in ways)
