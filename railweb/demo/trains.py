"""The simulated trains' receivers."""

import random
from collections.abc import Iterator
from pathlib import Path

from railweb.agent.running import Source
from railweb.core.rows import instant
from railweb.demo import line, timetable
from railweb.demo.clock import ticks
from railweb.network.site import RailwayEntry, StopEntry, load_railway, load_stops
from railweb.network.store import save_network
from railweb.protocol.base import Frame
from railweb.protocol.positions import Fix

NOISE_M = 0.8


def install() -> None:
    save_network(line.network())
    load_railway(RailwayEntry(line.NAME, simulated=True), Path())
    stops = [
        StopEntry(name.lower(), *line.lat_lon(at_m), name) for name, at_m in line.STATIONS_M.items()
    ]
    load_stops(stops, Path())


def fix(unit: int, time_s: float) -> Fix:
    moving, noise = timetable.motion(unit, time_s), random.Random(f"{unit} {time_s}")
    place = line.lat_lon(
        noise.gauss(moving.along_m, NOISE_M), noise.gauss(line.side_m(moving.run.up), NOISE_M)
    )
    return Fix(
        *place, speed_mps=moving.speed_mps, accuracy_m=2 * NOISE_M, trip_id=moving.run.trip_id
    )


def sources(start_s: float) -> list[Source]:
    def fixes() -> Iterator[Frame]:
        for time_s in ticks(1.0):
            for unit in range(timetable.UNITS):
                yield Frame(timetable.unit_name(unit), instant(time_s), fix(unit, time_s))

    return [fixes()]
