"""A recording through one of the methods, with no server."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from detectors.gnss import timescale
from detectors.gnss.differential import Base
from detectors.gnss.ephemerides import Ephemerides
from detectors.gnss.jumps import JumpTest
from detectors.gnss.receiver import MASK_DEG, receive
from detectors.gnss.sighting import free_fixes
from detectors.track.fixes import REACH_M
from detectors.track.network import Network
from detectors.track.position import Position, Status
from detectors.track.tracker import Tracker
from railweb.positions import feeding
from railweb.protocol.positions import Gnss, Odometer, observations

BLOCK_EPOCHS = 500

Timed = tuple[float, feeding.Measurement]  # with its Unix time


@dataclass(frozen=True)
class Sky:
    """What raw observations are worked out with."""

    ephemerides: Ephemerides
    base: Base | None = None
    mask_deg: float | None = None


def solve_freely(
    epochs: Iterable[Gnss],
    sky: Sky,
    treatment: Literal["remove", "adjust"] | None = None,
    learns: bool = False,
) -> Iterator[Position]:
    test, last_m = JumpTest(treatment, learns) if treatment else None, None
    mask_deg = MASK_DEG if sky.mask_deg is None else sky.mask_deg
    for block in _blocks(epochs):
        observed = observations(block)
        reception = receive(observed, sky.ephemerides, sky.base, last_m, mask_deg)
        reception, last_m = (
            test.treat(observed, reception) if test else reception,
            reception.near_m[-1],
        )
        for epoch, fix in zip(block, free_fixes(reception), strict=True):
            if fix:
                place = fix.lat_deg, fix.lon_deg, fix.speed_mps
                yield Position(
                    timescale.to_unix(epoch.gps_s), Status.FREE, *place, bound_m=fix.bound_m
                )


def beside_track(position: Position, network: Network) -> Position:
    """Name the nearest track, and leave the position where it was solved."""
    for place in network.passes_near(position.lat_deg, position.lon_deg, REACH_M)[:1]:
        return replace(position, track_id=place.track_id, chainage_m=place.chainage_m)
    return position


def sighted(epochs: Iterable[Gnss], sky: Sky, network: Network) -> Iterator[Timed]:
    last_m = feeding.middle_m(network)
    mask_deg = feeding.TRACK_MASK_DEG if sky.mask_deg is None else sky.mask_deg
    for block in _blocks(epochs):
        sightings, last_m = feeding.sight(block, sky.ephemerides, sky.base, last_m, mask_deg)
        yield from zip((timescale.to_unix(epoch.gps_s) for epoch in block), sightings, strict=True)


def follow_track(
    measurements: Iterable[Timed], network: Network, odometry: Sequence[tuple[float, Odometer]] = ()
) -> Iterator[Position]:
    """The odometer also gives positions within a gap in the measurements."""
    tracker, taken = Tracker(), 0
    for time_s, data in measurements:
        due: list[Timed] = []
        while taken < len(odometry) and odometry[taken][0] <= time_s + 1e-3:
            due.append(odometry[taken])
            taken += 1
        for measurement in (*due, (time_s, data)):
            if position := feeding.feed(tracker, network, *measurement):
                yield position


def _blocks(epochs: Iterable[Gnss]) -> Iterator[list[Gnss]]:
    remaining = iter(epochs)
    return iter(lambda: list(itertools.islice(remaining, BLOCK_EPOCHS)), [])
