"""A receiver's fixes, put on the nearest track."""

import math
from dataclasses import dataclass

from detectors.track.network import WGS84, Network

USUAL_ACCURACY_M = 5.0
SIGMAS_99 = 2.58
REACH_M = 50.0
# A parallel track must be this much nearer before the train is moved to it.
STICKINESS_M = 2.0
MAX_SPEED_GAP_S = 30.0


@dataclass(frozen=True)
class Position:
    """Off the network, the fix is kept as it came, with no track, chainage or bound."""

    time_s: float
    lat_deg: float
    lon_deg: float
    speed_mps: float | None
    track_id: str | None = None
    chainage_m: float | None = None
    bound_m: float | None = None  # 99 %, along the track
    direction: int | None = None  # 1 if chainage is rising, -1 if it is falling


def match(
    network: Network,
    before: Position | None,
    time_s: float,
    lat_deg: float,
    lon_deg: float,
    speed_mps: float | None = None,
    accuracy_m: float | None = None,
) -> Position:
    places = network.places_near(lat_deg, lon_deg, REACH_M)
    held = before.track_id if before else None
    place = min(
        places, key=lambda p: p.offset_m - STICKINESS_M * (p.track_id == held), default=None
    )
    if place:
        lat_deg, lon_deg = network.tracks[place.track_id].lat_lon_at(place.chainage_m)
    if speed_mps is None and before and 0 < time_s - before.time_s <= MAX_SPEED_GAP_S:
        run_m = WGS84.inv(before.lon_deg, before.lat_deg, lon_deg, lat_deg)[2]
        speed_mps = run_m / (time_s - before.time_s)
    if place is None:
        return Position(time_s, lat_deg, lon_deg, speed_mps)
    # A fix that is off to the side is likely to be off along the track by as much.
    bound_m = SIGMAS_99 * math.hypot(accuracy_m or USUAL_ACCURACY_M, place.offset_m)
    direction = None
    if before and before.chainage_m is not None and held == place.track_id:
        run_m = place.chainage_m - before.chainage_m
        direction = int(math.copysign(1, run_m)) if abs(run_m) > 2 else before.direction
    return Position(
        time_s, lat_deg, lon_deg, speed_mps, place.track_id, place.chainage_m, bound_m, direction
    )
