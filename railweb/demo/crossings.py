"""The simulated crossings: trains, road traffic, and now and then a van that stalls."""

import functools
import random
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.training import Label, Trainer
from railweb.agent.running import Source
from railweb.core.rows import instant
from railweb.crossings.models import Crossing
from railweb.crossings.site import CrossingEntry, import_model, load_crossings
from railweb.demo import acoustics, line, timetable
from railweb.demo.acoustics import RATE_HZ
from railweb.demo.clock import ticks
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio

FRAME_S = 0.5
CROSSINGS_M = {
    "Dock Road": 800.0,
    "Mill Lane": 2300.0,
    "School Path": 3600.0,
    "Quarry Road": 6000.0,
}
UNTAUGHT = "Quarry Road"  # starts with no model, and learns as the demo runs
SPACING_M = 0.5
LANES_M = {1: 4.0, -1: 7.0}
TRAIN_M = 80.0
CAR_EVERY_S = 12.0
CAR_HEARD_S = 6.0
BARRIERS_M = (-150.0, 300.0)  # no car comes while a train's head is this far from the crossing
STALL_EVERY_S = 300.0
STALL_S = (40.0, 10.0)  # the van stops this long before the train, and gets away this long before

# For each train, how far its head has still to run to the crossing at a time.
Trains = Callable[[float], list[float]]


def source_of(name: str) -> str:
    return name.lower().replace(" ", "-")


@functools.cache
def _loops() -> dict[str, Floats]:
    chance = np.random.default_rng(0)
    return {
        "air": acoustics.noise(acoustics.AIR_DB, 31 * RATE_HZ, chance),
        "tyres": acoustics.noise(acoustics.TYRES_DB, 7 * RATE_HZ, chance),
        "engine": acoustics.engine(8 * RATE_HZ, chance),
        "wheels": acoustics.wheels(16 * RATE_HZ, chance),
    }


def _to_go_m(along_m: float, time_s: float) -> list[float]:
    motions = (timetable.motion(unit, time_s) for unit in range(timetable.UNITS))
    return [(along_m - m.along_m) * (1 if m.run.up else -1) for m in motions]


def sound(name: str, start_s: float, trains: Trains, stop: tuple[float, float] | None) -> Floats:
    """One frame. `stop` is when a van stops on the crossing, and when it drives on."""
    loops, times_s = _loops(), start_s + np.arange(round(FRAME_S * RATE_HZ)) / RATE_HZ
    samples = round(start_s * RATE_HZ) + np.arange(len(times_s))
    heard = 0.002 * np.column_stack(
        [loops["air"][(samples + n) % len(loops["air"])] for n in (0, 99_999)]
    )

    def add(loop: str, gain: float, along_m: Floats, away_m: Floats | float) -> None:
        heard[:] += gain * acoustics.at_microphones(
            loops[loop], times_s, along_m, away_m, SPACING_M
        )

    for now_m, next_m in zip(trains(start_s), trains(start_s + FRAME_S), strict=True):
        if abs(now_m) < 400:
            # The track runs straight away from the microphones; the nearest bogie is what is heard.
            head_m = np.linspace(now_m, next_m, len(times_s))
            gap_m = np.maximum(abs(head_m + TRAIN_M / 2) - TRAIN_M / 2, 0)
            add("wheels", 0.5 / (1 + gap_m.mean() / 40), np.full(len(times_s), 2.0), gap_m + 6)
    slot = round(start_s / CAR_EVERY_S)
    for chance, due_s in (
        (random.Random(f"{name} {n}"), n * CAR_EVERY_S) for n in range(slot - 1, slot + 2)
    ):
        due_s += chance.uniform(-4, 4)
        way, speed_mps = chance.choice([1, -1]), chance.uniform(7, 13)
        if abs(start_s - due_s) < CAR_HEARD_S and chance.random() < 0.7:
            barred = any(BARRIERS_M[0] < to_go_m < BARRIERS_M[1] for to_go_m in trains(due_s))
            if not barred and not (stop and stop[0] - 8 < due_s < stop[1] + 8):
                fade = np.cos(np.pi / 2 * (start_s - due_s) / CAR_HEARD_S)
                add("tyres", 0.1 * fade, way * speed_mps * (times_s - due_s), LANES_M[way])
    if stop and stop[0] - 8 < start_s < stop[1] + 8:
        along_m = np.maximum(times_s - stop[1], 0) ** 2 - np.maximum(stop[0] - times_s, 0) ** 2
        add("engine", 0.12, along_m - 1, LANES_M[1])
    return heard


def next_stall(after_s: float) -> tuple[str, tuple[float, float]]:
    """Where and when the van next stops, ahead of the first train that leaves it time to."""
    time_s = after_s + STALL_S[0]
    while True:
        for name, along_m in CROSSINGS_M.items():
            runs_m = zip(_to_go_m(along_m, time_s), _to_go_m(along_m, time_s + 1), strict=True)
            if any(now_m > 0 >= next_m > -50 for now_m, next_m in runs_m):
                return name, (time_s - STALL_S[0], time_s - STALL_S[1])
        time_s += 1


def install() -> None:
    places = {name: line.lat_lon(along_m) for name, along_m in CROSSINGS_M.items()}
    entries = [
        CrossingEntry(
            source_of(name),
            name,
            lat_deg,
            lon_deg,
            spacing_m=SPACING_M,
            road_0to1_m=LANES_M[1],
            road_1to0_m=LANES_M[-1],
            train_length_m=TRAIN_M,
        )
        for name, (lat_deg, lon_deg) in places.items()
    ]
    load_crossings(entries, Path())
    trainer, arrivals_s = Trainer(augments=False), {70.0: 22.0, 120.0: 14.0}

    def trains(time_s: float) -> list[float]:
        return [(arrival_s - time_s) * speed_mps for arrival_s, speed_mps in arrivals_s.items()]

    frames = (sound("lesson", time_s, trains, (25, 40)) for time_s in np.arange(0, 170, FRAME_S))
    trainer.add(frames, RATE_HZ, [Label("arrival", arrival_s) for arrival_s in arrivals_s])
    model = trainer.fit()
    for crossing in Crossing.objects.exclude(name=UNTAUGHT):
        import_model(crossing, model)


def sources(start_s: float) -> list[Source]:
    def microphones() -> Iterator[Frame]:
        stalled_at, stop = next_stall(start_s + 15)
        for end_s in ticks(FRAME_S):
            while end_s > stop[1] + 10:
                stalled_at, stop = next_stall(stop[0] + STALL_EVERY_S)
            for name, along_m in CROSSINGS_M.items():
                trains = functools.partial(_to_go_m, along_m)
                heard = sound(name, end_s - FRAME_S, trains, stop if name == stalled_at else None)
                yield Frame(source_of(name), instant(end_s - FRAME_S), Audio.of(heard, RATE_HZ))

    return [microphones()]
