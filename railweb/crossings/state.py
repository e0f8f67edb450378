"""A crossing's state: a function of what was last heard, the trains' positions and the clock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from detectors.crossing.approach import Site
from railweb.core.clock import FUTURE_FROM_S
from railweb.crossings.models import Crossing
from railweb.crossings.trains import Coming, any_in_earshot, recent_trains, site_of, trains_coming
from railweb.network.store import current_network
from railweb.positions.models import Train

SILENT_AFTER = timedelta(seconds=10)
STAYING_AFTER = timedelta(seconds=5)
TRAFFIC_SHOWN = timedelta(seconds=8)
OVERDUE_S = 30.0  # a train that was lost on its approach may be this much later than reckoned

State = Literal[
    "clear", "road_traffic", "train_approaching", "train_passing", "conflict", "unknown"
]

FAULTS = {
    "no_feed": "No sound is arriving",
    "silent": "The microphones are silent",
    "dead_channel": "One microphone is dead",
    "clipped": "The sound is clipped",
    "duplicated_channel": "Both channels carry one microphone",
    "wrong_rate": "The sample rate is not the stated one",
    "missing_trains": "The microphones keep missing trains",
}


@dataclass(frozen=True)
class Status:
    state: State
    detail: str = ""
    fault: str = ""
    coming: Coming | None = None
    unpositioned: bool = False


def statuses(now: datetime) -> Iterator[tuple[Crossing, Status]]:
    network, trains = current_network(), recent_trains(now)
    for crossing in Crossing.objects.defer("stream").order_by("id"):
        yield crossing, status_of(crossing, site_of(crossing, network), trains, now)


def status_of(
    crossing: Crossing, site: Site | None, trains: Sequence[Train], now: datetime
) -> Status:
    near = list(trains_coming(crossing, site, trains, now)) if site else []
    ahead = [c for c in near if c.approach.arrival_s > 0]
    coming = min(ahead, key=lambda c: c.approach.earliest_s, default=None)
    on_crossing = next((c for c in near if c.approach.on_crossing and not c.is_stale), None)
    if fault := _fault(crossing, now):
        return Status("unknown", FAULTS[fault], fault, coming)

    train = on_crossing or coming
    unpositioned = crossing.train_passing and not any_in_earshot(crossing, trains)
    if _is_staying(crossing, on_crossing, now) and (train or crossing.train_passing):
        return Status("conflict", "A vehicle is standing on the crossing", "", train, unpositioned)
    if crossing.train_passing or on_crossing:
        detail = "No train reports a position here" if unpositioned else ""
        return Status(
            "train_passing",
            detail if crossing.train_passing else "By position",
            "",
            train,
            unpositioned,
        )
    if coming:
        return Status("train_approaching", "Its position is old" * coming.is_stale, "", coming)
    if any(c.is_stale and c.approach.latest_s > -OVERDUE_S for c in near):
        return Status("unknown", "A train's position was lost near the crossing")
    return _without_train(crossing, site, now)


def _without_train(crossing: Crossing, site: Site | None, now: datetime) -> Status:
    if crossing.standing_since:
        return Status("road_traffic", "A vehicle is standing on the crossing")
    if crossing.last_vehicle and now - crossing.last_vehicle < TRAFFIC_SHOWN:
        return Status("road_traffic")
    if crossing.model_id and crossing.train_probability is None:
        return Status("unknown", "Starting to listen")
    if not crossing.model_id and not site:
        # With neither model nor positions, only quiet shows that no train is there.
        if crossing.is_loud:
            return Status("unknown", "Something loud, which may be a train")
        return Status("clear", "Quiet. Place it on the track, so that it can learn")
    return Status("clear", "" if crossing.hears_road else "One microphone: the road is not heard")


def _fault(crossing: Crossing, now: datetime) -> str:
    if not crossing.heard_until or now - crossing.heard_until > SILENT_AFTER:
        return "no_feed"
    if (crossing.heard_until - now).total_seconds() > FUTURE_FROM_S:
        return "no_feed"
    return crossing.fault or "missing_trains" * crossing.missing_trains


def _is_staying(crossing: Crossing, on_crossing: Coming | None, now: datetime) -> bool:
    since, until = crossing.standing_since, crossing.heard_until
    if not since or not until or until - since < STAYING_AFTER:
        return False
    # Nothing drives on under a train: what seemed to stop after it came is one of its bogies.
    arrival_s = on_crossing.approach.arrival_s if on_crossing else 0
    return not arrival_s or since < now + timedelta(seconds=arrival_s)
