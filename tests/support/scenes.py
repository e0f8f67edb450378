"""Simulated scenes at a crossing: sources that move past two microphones, in free air."""

from dataclasses import dataclass, field

import numpy as np
import soundfile
import soxr

from detectors.crossing.events import Passage, Vehicle, direction_of
from detectors.crossing.listener import Listener, Steps
from detectors.crossing.scores import Scores
from detectors.crossing.sound_map import Geometry
from railweb.demo import acoustics
from railweb.demo.acoustics import RATE_HZ

LANES_M = {1: 4.0, -1: 7.0}


@dataclass
class Scene:
    """The microphones stand along the road. A `loop` is a sound of unit power."""

    length_s: float
    spacing_m: float = 0.5
    seed: int = 0
    air: float = 0.002
    sources: list = field(default_factory=list)
    vehicles: list = field(default_factory=list)  # time, direction and speed
    arrivals_s: list = field(default_factory=list)

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)

    def noise(self, spectrum_db, length_s=8):
        return acoustics.noise(spectrum_db, length_s * RATE_HZ, self.random)

    def add(self, loop, gain, start_s, end_s, place, fade_s=2.0):
        """`place` gives, for an array of times, the distances along and away from the line."""

        def render(times_s):
            fade = np.clip(np.minimum(times_s - start_s, end_s - times_s) / fade_s, 0, 1)
            heard = acoustics.at_microphones(loop, times_s, *place(times_s), self.spacing_m)
            return gain * fade[:, None] * heard

        self.sources.append((start_s, end_s, render))
        return self

    def car(self, time_s, way=1, speed_mps=10.0, gain=0.1, loop=None, wheelbase_m=2.6):
        loop = self.noise(acoustics.TYRES_DB) if loop is None else loop
        self.vehicles.append((time_s, direction_of(way), speed_mps))
        for axle, axle_m in enumerate((-wheelbase_m / 2, wheelbase_m / 2)):
            self.add(
                np.roll(loop, axle * len(loop) // 2),
                gain / 2**0.5,
                time_s - 7,
                time_s + 7,
                lambda t, x=axle_m: (way * speed_mps * (t - time_s) + x, LANES_M[way]),
            )
        return self

    def stall(
        self, stop_s, go_s, at_m=0.0, way=1, braking_mps2=2.0, gain=0.06, loop=None, off_s=1e9
    ):
        """At `off_s` its engine stops."""

        def place(t):
            moved = np.maximum(t - go_s, 0) ** 2 - np.maximum(stop_s - t, 0) ** 2
            return at_m + way * braking_mps2 / 2 * moved, LANES_M[way]

        loop = acoustics.engine(8 * RATE_HZ, self.random) if loop is None else loop
        if off_s < go_s:
            return self.add(loop, gain, stop_s - 8, off_s, place, fade_s=0.5)
        return self.add(loop, gain, stop_s - 8, go_s + 8, place)

    def train(self, arrival_s, speed_mps=20.0, length_m=120.0, gain=0.4, loop=None, way=0):
        """With a `way`, the track runs along the microphones' line, and not across it."""
        loop = acoustics.wheels(8 * RATE_HZ, self.random) if loop is None else loop
        self.arrivals_s.append(arrival_s)
        for back_m in np.linspace(0, length_m, 6):

            def place(t, back_m=back_m):
                run_m = speed_mps * (t - arrival_s) - back_m
                return (way * run_m, 8.0) if way else (np.full(len(t), 6.0), np.hypot(run_m, 4))

            middle_s = arrival_s + back_m / speed_mps
            bogie = np.roll(loop, self.random.integers(len(loop)))
            self.add(bogie, gain, middle_s - 6, middle_s + 6, place, fade_s=4)
        return self

    def fixed(self, loop, gain, start_s, end_s, angle_deg=0.0, fade_s=2.0):
        """A source far off, heard at `gain`."""
        along_m, away_m = 50 * np.sin(np.radians(angle_deg)), 50 * np.cos(np.radians(angle_deg))
        return self.add(
            loop, 50 * gain, start_s, end_s, lambda t: (0 * t + along_m, away_m), fade_s
        )

    def mix(self, stereo, gain, start_s, end_s):
        """A recording of two channels as it is, over and over."""

        def render(times_s):
            fade = np.clip(np.minimum(times_s - start_s, end_s - times_s) / 2, 0, 1)
            played = np.rint((times_s - start_s) * RATE_HZ).astype(int) % len(stereo)
            return gain * fade[:, None] * stereo[played]

        self.sources.append((start_s, end_s, render))
        return self

    def blocks(self, block_s=10):
        random = np.random.default_rng(self.seed)
        for start_s in np.arange(0, self.length_s, block_s):
            size = round(min(block_s, self.length_s - start_s) * RATE_HZ)
            times_s = start_s + np.arange(size) / RATE_HZ
            air = [acoustics.noise(acoustics.AIR_DB, size, random) for _ in range(2)]
            sound = self.air * np.column_stack(air)
            for from_s, to_s, render in self.sources:
                if from_s < times_s[-1] and to_s > start_s:
                    part = slice(*np.searchsorted(times_s, [from_s, to_s]))
                    sound[part] += render(times_s[part])
            yield sound

    def sound(self, rate_hz=RATE_HZ):
        return soxr.resample(np.vstack(list(self.blocks())), RATE_HZ, rate_hz)

    def save(self, path, rate_hz=RATE_HZ, **options):
        soundfile.write(path, self.sound(rate_hz), rate_hz, **options)
        return path


def events_of(sound, model=None, geometry=None, rate_hz=RATE_HZ):
    listener = Listener(Steps(rate_hz), geometry or Geometry())
    return listener.hear(sound, model).events + listener.finish()


def vehicles_in(events):
    return sorted((e for e in events if isinstance(e, Vehicle)), key=lambda v: v.time_s)


def trains_in(events):
    return [event for event in events if isinstance(event, Passage)]


def vehicle_scores(truth, found):
    """A hit has the right direction and lies within a second. Also the hits' errors of speed."""
    unmatched, errors = list(found), []
    for time_s, direction, speed_mps in truth:
        near = [v for v in unmatched if v.direction == direction and abs(v.time_s - time_s) <= 1]
        if near:
            unmatched.remove(hit := min(near, key=lambda v: abs(v.time_s - time_s)))
            errors.append(abs((hit.speed_mps or np.nan) / speed_mps - 1))
    return Scores(len(errors), len(unmatched), len(truth) - len(errors)), errors
