"""The simulated trains' LiDARs, and the markers in the tunnel and before each station."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from detectors.markers.cloud import Sensor
from detectors.markers.codebook import codebook
from detectors.markers.grid import Grid
from detectors.markers.simulation import Scene, even_rays, laid, scan
from railweb.agent.running import Source
from railweb.core.rows import instant
from railweb.demo import line, timetable
from railweb.demo.clock import ticks
from railweb.markers.models import Marker
from railweb.protocol.base import Frame
from railweb.protocol.markers import Lidar

SENSOR, GRID = Sensor(), Grid()
FRAME_S = 0.2
RAYS = 14_000  # a frame
IN_VIEW_M = (2.0, 14.0)
APPROACH_M = 300.0


@dataclass(frozen=True)
class Site:
    name: str
    pattern: int
    up: bool  # which track
    along_m: float
    damaged: bool


def _sites() -> Iterator[Site]:
    patterns = itertools.count(1, 3)
    for up in (True, False):
        places_m = {
            f"Tunnel {n}": float(np.interp(n, (0, 4), line.TUNNEL_M)) for n in (1, 2, 3)
        } | {name: at_m + APPROACH_M * (-1 if up else 1) for name, at_m in line.STATIONS_M.items()}
        for place, along_m in places_m.items():
            name = f"{place} {'up' if up else 'down'}"
            if 0 < along_m < line.LENGTH_M:
                yield Site(name, next(patterns), up, along_m, damaged=name == "Tunnel 2 up")


SITES = list(_sites())


def install() -> None:
    network = line.network()
    for site in SITES:
        place = network.places_near(*line.lat_lon(site.along_m, line.side_m(site.up)), 1)[0]
        Marker(site.name, site.pattern, place.track_id, place.chainage_m).save()


def seen(unit: int, start_s: float) -> Lidar:
    """For the length of a frame."""
    before, after = (timetable.motion(unit, start_s + in_s) for in_s in (0, FRAME_S))
    up, run_m = before.run.up, abs(after.along_m - before.along_m)
    for site in SITES:
        ahead_m = (site.along_m - before.along_m) * (1 if up else -1)
        if site.up == up and IN_VIEW_M[0] < ahead_m < IN_VIEW_M[1] + run_m:
            reflectors = laid(codebook(GRID)[site.pattern], "up" if up else "down", ahead_m, GRID)
            scene = Scene(np.delete(reflectors, [4] * site.damaged, axis=0), run_m / FRAME_S)
            random = np.random.default_rng([unit, round(start_s / FRAME_S)])
            rays = even_rays(RAYS, int(random.integers(10**6)))
            cloud = scan(scene, np.linspace(0, FRAME_S, RAYS, endpoint=False), rays, random)
            cloud = SENSOR.corridor(replace(cloud, time_s=cloud.time_s + start_s))
            return Lidar.of(cloud, start_s, FRAME_S, SENSOR)
    return Lidar(FRAME_S)


def frames(unit: int, start_s: float) -> list[Frame[Lidar]]:
    """For one second."""
    name, starts_s = timetable.unit_name(unit), start_s + FRAME_S * np.arange(round(1 / FRAME_S))
    parts = [Frame(name, instant(at_s), seen(unit, at_s)) for at_s in starts_s.tolist()]
    quiet = not any(part.data.points for part in parts)
    return [Frame(name, instant(start_s), Lidar(1.0))] if quiet else parts


def sources(start_s: float) -> list[Source]:
    def lidars() -> Iterator[Frame]:
        for end_s in ticks(1.0):
            for unit in range(timetable.UNITS):
                yield from frames(unit, end_s - 1)

    return [lidars()]
