"""Simulated hours at crossings, made of real sounds: traffic, bells, weather, trains and vans."""

import functools
import zlib
from dataclasses import dataclass, field

import numpy as np
import soundfile
import soxr
from scipy.ndimage import uniform_filter1d

from railweb.demo.acoustics import RATE_HZ
from railweb.formats.audio import open_sound
from tests.support.clips import scored_clips
from tests.support.scenes import LANES_M, Scene

ROAD = ("car", "truck")
HEADWAY_S = 600
BELL_S = 30  # it rings from this long before a train
CAR_EVERY_S = 40  # each way


def loop_of(clip):
    sound = np.trim_zeros(soundfile.read(clip["file"], dtype="float32")[0])
    if clip["label"] in ROAD:  # the scene gives a vehicle its own rise and fall
        sound = sound[2000:-2000]
        sound = sound / np.sqrt(uniform_filter1d(sound**2, 4000).clip(1e-10))
    return sound / sound.std()


@functools.cache
def lineside(recordings, name):
    """Shape (n, channels), at RATE_HZ."""
    [file] = recordings.glob(f"audio/lineside/{name}*")
    with open_sound(file) as sound:
        return soxr.resample(np.vstack(list(sound.blocks)), sound.rate_hz, RATE_HZ)


def unit(sound):
    return sound / sound.std()


@functools.cache
def palette(recordings, half):
    """Loops by their part in a scene, from one half of the recordists."""
    parts = {"train": [], "road": [], "engine": [], "wind": [], "other": []}
    for clip in scored_clips(recordings):
        label = "road" if clip["label"] in ROAD else clip["label"]
        is_ours = zlib.crc32(clip["author"].encode()) % 2 == half
        if label == "road":  # two recordists made them all
            is_ours = zlib.crc32(clip["file"].name.encode()) % 2 == half
        if is_ours and label != "road_background":
            parts.get(label, parts["other"]).append(loop_of(clip))
    return parts


@dataclass
class BusySite:
    """Its microphones, its bell and its weather are dealt by the seed."""

    recordings: object
    seed: int
    length_s: float = 3600
    half: int = 1
    vans_an_hour: int = 6
    trains: list = field(default_factory=list)  # arrival, speed and length
    vans: list = field(default_factory=list)  # when each stops on the crossing, and drives on

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.scene = Scene(self.length_s, self.random.uniform(0.3, 0.8), self.seed)
        self._trains()
        self._vans()
        self._cars()
        self._weather()

    def _pick(self, part):
        loops = palette(self.recordings, self.half)[part]
        return loops[self.random.integers(len(loops))]

    def _around(self, gain, spread_db):
        return gain * 10 ** (self.random.uniform(-spread_db, spread_db) / 20)

    def _trains(self):
        """The bell is 15 to 30 dB over the air, and at half of the sites inside the zone."""
        random = self.random
        bell = unit(lineside(self.recordings, f"bell-{self.seed % 3 + 1}")[8000:-8000, 0])
        gain, angle_deg = self._around(0.027, 7.5), random.uniform(-70, 70)
        for due_s in np.arange(0.6 * HEADWAY_S, self.length_s - 90, HEADWAY_S):
            arrival_s, speed_mps = due_s + random.uniform(-40, 40), random.uniform(14, 25)
            length_m = random.uniform(80, 160)
            self.trains.append((arrival_s, speed_mps, length_m))
            self.scene.train(
                arrival_s, speed_mps, length_m, self._around(0.6, 4), self._pick("train")
            )
            end_s = arrival_s + length_m / speed_mps + 3
            self.scene.fixed(bell, gain, arrival_s - BELL_S, end_s, angle_deg, fade_s=0.05)
            # Cars wait at the stop lines, with their engines running.
            for way in (1, -1):
                if random.random() < 0.5:
                    stop_s, at_m = arrival_s - random.uniform(5, 22), -way * random.uniform(7, 11)
                    self._stand(stop_s, end_s + random.uniform(1, 3), at_m, way)
            if random.random() < 0.5:  # and one goes over as the bell begins
                self._car(arrival_s - BELL_S + random.uniform(-2, 3), random.choice([1, -1]))

    def _vans(self):
        """A quarter stop ahead of a train, and get away just in time."""
        random = self.random
        count = round(self.vans_an_hour * self.length_s / 3600)
        ahead = random.permutation([arrival_s for arrival_s, *_ in self.trains])[: count // 4]
        self.vans = [(s - random.uniform(25, 70), s - random.uniform(6, 10)) for s in ahead]
        while len(self.vans) < count:
            stop_s = random.uniform(60, self.length_s - 90)
            go_s = stop_s + random.uniform(12, 60)
            taken = self.vans + [(s - 50, s + 20) for s, *_ in self.trains]
            if all(go_s + 20 < start_s or end_s + 20 < stop_s for start_s, end_s in taken):
                self.vans.append((stop_s, go_s))
        self.vans.sort()
        self.van_ways = random.choice([1, -1], count)
        for (stop_s, go_s), way in zip(self.vans, self.van_ways, strict=True):
            self._stand(stop_s, go_s, LANES_M[way] * random.uniform(-0.55, 0.55), way)

    def _stand(self, stop_s, go_s, at_m, way):
        braking_mps2, gain = self.random.uniform(1, 3.5), self._around(0.06, 4)
        self.scene.stall(stop_s, go_s, at_m, way, braking_mps2, gain, self._pick("engine"))

    def _car(self, time_s, way):
        speed_mps = self.random.uniform(6, 15)
        self.scene.car(time_s, way, speed_mps, self._around(0.1, 5), self._pick("road"))

    def _cars(self):
        """None passes the barriers, or a van in its own lane."""
        for way in (1, -1):
            shut = [(s - BELL_S, s + 20) for s, *_ in self.trains]
            shut += [
                (stop_s - 3, go_s + 4)
                for (stop_s, go_s), its_way in zip(self.vans, self.van_ways, strict=True)
                if its_way == way
            ]
            time_s = 10.0
            while (time_s := time_s + 2 + self.random.exponential(CAR_EVERY_S - 2)) < self.length_s:
                if not any(start_s < time_s < end_s for start_s, end_s in shut):
                    self._car(time_s, way)

    def _weather(self):
        """Spells of a few minutes, up to 10 dB over the air; and brief sounds, up to 20 dB."""
        random, scene = self.random, self.scene
        for start_s in random.uniform(0, self.length_s, round(self.length_s / 450)):
            span_s = start_s, start_s + random.uniform(120, 360)
            gain, name = (
                self._around(0.0035, 5),
                random.choice(["wind", "gusts", "cicadas", "traffic"]),
            )
            if name == "gusts":  # on each microphone apart
                loop = self._pick("wind")
                scene.mix(np.column_stack([loop, np.roll(loop, len(loop) // 2)]), gain, *span_s)
            elif name == "traffic":  # on a road further off
                loop = unit(lineside(self.recordings, name)[:, 0])
                scene.fixed(loop, gain, *span_s, random.uniform(-80, 80))
            else:
                scene.mix(unit(lineside(self.recordings, name)), gain, *span_s)
        for start_s in random.uniform(0, self.length_s, round(self.length_s / 300)):
            end_s, angle_deg = start_s + random.uniform(5, 20), random.uniform(-80, 80)
            scene.fixed(self._pick("other"), self._around(0.006, 10), start_s, end_s, angle_deg)
