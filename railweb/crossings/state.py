"""A crossing's state: a function of what was last heard, the trains' positions and the clock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from detectors.crossing.approach import Site
from railweb.core.clock import FUTURE_FROM_S
from railweb.crossings.doubt import train_in_doubt
from railweb.crossings.models import Crossing
from railweb.crossings.trains import Coming, any_in_earshot, recent_trains, site_of, trains_coming
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.network.store import current_network
from railweb.positions.models import Train

SILENT_AFTER = timedelta(seconds=10)
STAYING_AFTER = timedelta(seconds=5)
HEARD_AHEAD_S = 5.0  # a train drowns the road for this long before it arrives
TRAFFIC_SHOWN = timedelta(seconds=8)
LEAVING_S, LEAVING_M = 30.0, 500.0  # a train that has passed may be loud for this long, and so far

State = Literal[
    "clear", "road_traffic", "train_approaching", "train_passing", "conflict", "unknown"
]

FAULTS = {
    "no_feed": "No sound is arriving",
    "silent": "The microphones are silent",
    "hiss": "Only the sound card's own hiss is heard",
    "hum": "Only the mains' hum is heard",
    "repeating": "The same sound keeps repeating",
    "dropouts": "The sound keeps dropping out",
    "dead_channel": "One microphone is dead",
    "inverted_channel": "One microphone is wired the other way round",
    "clipped": "The sound is clipped",
    "duplicated_channel": "Both channels carry one microphone",
    "wrong_rate": "The sample rate is not the stated one",
    "missing_trains": "The microphones keep missing trains",
}
OLD_SOUND = "The sound that arrives is old: the box's clock or its link is behind"
VEHICLES = {
    "running": "A vehicle is standing on the crossing",
    "silent": "A vehicle is standing on the crossing, and its engine has stopped",
    "lost": "A vehicle stood on the crossing, and was not heard to leave",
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
    said = identities.of_kind(Kind.CROSSING)
    retired = set(said.exclude(retired_at=None).values_list("key", flat=True))
    crossings = Crossing.objects.exclude(pk__in=said.exclude(merged_into="").values("key"))
    for crossing in crossings.defer("stream").order_by("id"):
        if crossing.id not in retired or has_news(crossing, now):
            yield crossing, status_of(crossing, site_of(crossing, network), trains, now)


def has_news(crossing: Crossing, now: datetime) -> bool:
    """While it has, it is shown even if it is retired."""
    is_heard = _fault(crossing, now) != "no_feed" or _is_fresh(crossing, now)
    return is_heard or bool(crossing.vehicle_since) or _in_conflict(crossing)


def status_of(
    crossing: Crossing, site: Site | None, trains: Sequence[Train], now: datetime
) -> Status:
    """Doubt can take away a reassurance, and never a warning. So the warnings come first."""
    near = list(trains_coming(crossing, site, trains, now)) if site else []
    ahead = [c for c in near if c.approach.arrival_s > 0]
    coming = min(ahead, key=lambda c: c.approach.earliest_s, default=None)
    # A train has not gone by until a position of its own says so.
    due = [c for c in near if c not in ahead and not c.is_stale]
    on_crossing = next((c for c in due if c.approach.on_crossing or not coming), None)
    doubt = train_in_doubt(crossing, site, trains, now) if site else None
    fault = _fault(crossing, now)
    trouble = OLD_SOUND if fault == "no_feed" and _is_fresh(crossing, now) else FAULTS.get(fault)
    is_heard = crossing.train_passing and fault != "no_feed"
    train = on_crossing or coming
    unpositioned = is_heard and not any_in_earshot(crossing, trains, now)
    vehicle = VEHICLES[crossing.standing or "running"] if crossing.vehicle_since else ""

    is_doubt_near = bool(doubt and doubt.is_near) or _may_still_pass(crossing)
    if _is_staying(crossing, on_crossing, now) and (train or is_heard or is_doubt_near):
        return Status("conflict", vehicle, fault, train, unpositioned)
    if is_heard or on_crossing:
        detail = "No train reports a position here" * unpositioned if is_heard else "By position"
        return Status("train_passing", vehicle or trouble or detail, fault, train, unpositioned)
    if coming:
        detail = vehicle or trouble or "Its position is old" * coming.is_stale
        return Status("train_approaching", detail, fault, coming)
    if trouble or doubt:
        return Status("unknown", trouble or (doubt.why if doubt else ""), fault)
    if crossing.is_loud and site and _is_fresh(crossing, now):
        leaving = trains_coming(crossing, site, trains, now, LEAVING_M)
        recent = (c for c in leaving if not c.is_stale and c.approach.latest_s > -LEAVING_S)
        if train := next(recent, None):
            return Status("train_passing", vehicle or "It is still heard as it leaves", "", train)
    return _without_train(crossing, site, vehicle, now)


def _without_train(crossing: Crossing, site: Site | None, vehicle: str, now: datetime) -> Status:
    if crossing.is_loud:
        return Status("unknown", "Something loud, which may be a train")
    if vehicle:
        return Status("unknown" if crossing.standing == "lost" else "road_traffic", vehicle)
    if crossing.fresh_until and not _is_fresh(crossing, now):
        return Status("unknown", "The sound is late")
    if crossing.in_doubt:
        return Status("unknown", "Checking the microphones")
    if crossing.model_id and crossing.train_probability is None:
        return Status("unknown", "Starting to listen")
    if crossing.hears_traffic or (
        crossing.last_vehicle and now - crossing.last_vehicle < TRAFFIC_SHOWN
    ):
        return Status("road_traffic")
    if not crossing.model_id and not site:
        return Status("clear", "Quiet. Place it on the track, so that it can learn")
    return Status("clear", "" if crossing.hears_road else "One microphone: the road is not heard")


def _is_fresh(crossing: Crossing, now: datetime) -> bool:
    """Whether sound keeps arriving, whatever its times say."""
    until = crossing.fresh_until
    return bool(until and 0 <= (until - now).total_seconds() < FUTURE_FROM_S)


def _in_conflict(crossing: Crossing) -> bool:
    return bool(crossing.noted_state == "conflict")


def _may_still_pass(crossing: Crossing) -> bool:
    """A conflict's train that is known by sound alone has not gone because the sound failed."""
    is_loud = crossing.is_loud or crossing.fault == "clipped"
    return _in_conflict(crossing) and (is_loud or crossing.train_passing)


def _fault(crossing: Crossing, now: datetime) -> str:
    if not crossing.heard_until or now - crossing.heard_until > SILENT_AFTER:
        return "no_feed"
    if (crossing.heard_until - now).total_seconds() > FUTURE_FROM_S:
        return "no_feed"
    return crossing.fault or "missing_trains" * crossing.missing_trains


def _is_staying(crossing: Crossing, on_crossing: Coming | None, now: datetime) -> bool:
    since = crossing.vehicle_since
    if not since or not crossing.stood_live:
        return False
    if _in_conflict(crossing):
        return True
    # One that may have left unheard prolongs a conflict, but raises none.
    if now - since < STAYING_AFTER or crossing.standing == "lost":
        return False
    # Nothing drives on under a train: what seemed to stop as it came is one of its bogies.
    arrival_s = on_crossing.approach.arrival_s if on_crossing else 0
    ahead_s = HEARD_AHEAD_S * (crossing.standing_doubt == "hidden")
    return not arrival_s or since < now + timedelta(seconds=arrival_s - ahead_s)
