"""What the filter says of a train."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from detectors.track import earth
from detectors.track.hypothesis import ALONG, SPEED, Hypothesis
from detectors.track.motion import overrun_m
from detectors.track.network import PARALLEL_M, Network, Place

SIGMAS_99 = 2.58
SURE = 0.95  # of a track
MAX_DOUBT_M = 8000.0  # a wider bound places a train nowhere
_KNOWN_SPEED_MPS = 3.0
_MAX_CANDIDATES = 8
_NEGLIGIBLE = 0.005
_WILD_M = 1000.0


class Status(StrEnum):
    ON_TRACK = "on_track"
    AMBIGUOUS = "ambiguous"  # another track may be the one
    COASTING = "coasting"  # nothing usable comes from the sky
    BRIDGED = "bridged"  # in hindsight, along the route between two good positions
    OFF_NETWORK = "off_network"
    FREE = "free"  # solved with no help from a track


class Candidate(NamedTuple):
    track_id: str
    chainage_m: float
    direction: int | None
    probability: float


@dataclass(frozen=True, slots=True)
class Position:
    """Off the network, the receiver's fix is kept as it came, with no track or chainage."""

    time_s: float
    status: Status
    lat_deg: float
    lon_deg: float
    speed_mps: float | None = None
    track_id: str | None = None
    chainage_m: float | None = None
    bound_m: float | None = None  # 99 %, along the track
    direction: int | None = None  # 1 if chainage is rising, -1 if it is falling
    candidates: tuple[Candidate, ...] = ()  # likeliest first
    fix_deg: tuple[float, float] | None = None  # where the receiver alone put the train


def position_of(
    hypotheses: list[Hypothesis],
    network: Network,
    time_s: float,
    doubt_m2: float,
    coasting: bool,
    fix_deg: tuple[float, float] | None,
    lag_m: float = 0.0,
    stated_mps: float | None = None,
) -> Position:
    """`hypotheses` are likeliest first. They know nothing of `doubt_m2` and `lag_m`."""
    candidates = tuple(
        [
            Candidate(*h.spot(network), h.direction or None, math.exp(h.log_weight))
            for h in hypotheses
        ]
    )
    best, (track_id, chainage_m, direction, sure) = hypotheses[0], candidates[0]
    lat_deg, lon_deg = network.tracks[track_id].lat_lon_at(chainage_m)
    bound_m = _own_bound_m(best, network, doubt_m2)
    if len(hypotheses) > 1:
        sure = sum(other.probability for other in candidates if other.track_id == track_id)
        bound_m = _bound_of_all_m(hypotheses, candidates, network, doubt_m2)
    bound_m += lag_m
    if coasting and fix_deg:  # the receiver is not believed, and may yet be right
        bound_m = max(bound_m, min(earth.apart_m(lat_deg, lon_deg, *fix_deg), _WILD_M))
    status = Status.COASTING if coasting else Status.ON_TRACK if sure >= SURE else Status.AMBIGUOUS
    speed_mps = stated_mps
    if speed_mps is None and best.sigma(SPEED) < _KNOWN_SPEED_MPS:
        speed_mps = abs(best.speed_mps)
    return Position(
        time_s,
        status,
        lat_deg,
        lon_deg,
        speed_mps,
        track_id,
        chainage_m,
        bound_m,
        direction,
        candidates,
        fix_deg,
    )


def position_near(
    network: Network, time_s: float, fix_deg: tuple[float, float], doubt_m: float
) -> Position | None:
    """At the nearest track, for a train that is known only to be within `doubt_m` of a fix."""
    near: list[Place] = []
    radius_m = PARALLEL_M
    while not near:  # a wide search of a dense network is slow
        if radius_m >= doubt_m + 2 * PARALLEL_M or doubt_m > MAX_DOUBT_M:
            return None
        radius_m = min(4 * radius_m, doubt_m + 2 * PARALLEL_M)
        near = network.passes_near(*fix_deg, radius_m)[:_MAX_CANDIDATES]
    spot = near[0].track_id, near[0].chainage_m
    place = network.tracks[spot[0]].lat_lon_at(spot[1])
    bound_m = doubt_m + near[0].offset_m + PARALLEL_M
    candidates = tuple(Candidate(p.track_id, p.chainage_m, None, 1 / len(near)) for p in near)
    return Position(
        time_s, Status.COASTING, *place, None, *spot, bound_m, None, candidates, fix_deg
    )


def _own_bound_m(hypothesis: Hypothesis, network: Network, doubt_m2: float) -> float:
    sigma_m = math.sqrt(hypothesis.sigma(ALONG) ** 2 + doubt_m2)
    return SIGMAS_99 * sigma_m + overrun_m(hypothesis, network)


def _bound_of_all_m(
    hypotheses: list[Hypothesis],
    candidates: tuple[Candidate, ...],
    network: Network,
    doubt_m2: float,
) -> float:
    """From the likeliest, to as far as any other reaches that is not negligible."""
    best, pose, reaches = candidates[0], None, []
    for hypothesis, other in zip(hypotheses, candidates, strict=True):
        if other.track_id == best.track_id:
            apart_m = abs(other.chainage_m - best.chainage_m)
        else:
            pose = pose or hypotheses[0].pose(network)
            there = network.tracks[other.track_id].lat_lon_at(other.chainage_m)
            along_m, left_m = pose.along_and_left_m(*there)
            apart_m = abs(along_m) if abs(left_m) < PARALLEL_M else math.hypot(along_m, left_m)
        reaches.append((apart_m + _own_bound_m(hypothesis, network, doubt_m2), other.probability))
    reaches.sort()
    left_out = 0.0
    while (left_out := left_out + reaches[-1][1]) < _NEGLIGIBLE:
        reaches.pop()
    return reaches[-1][0]
