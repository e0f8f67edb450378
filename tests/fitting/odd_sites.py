"""Crowded made-up crossings, of every shape, with all that might pass for a vehicle that stops."""

import numpy as np
from scipy.signal import oaconvolve

from detectors.crossing.sound_map import SOUND_MPS
from railweb.demo.acoustics import RATE_HZ
from tests.fitting.odd_sounds import OddSounds, unit
from tests.support.scenes import Scene

LENGTH_S = 300


class OddSite:
    """Every fifth has very still air. Every fourth has no vans, and more that deceives."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.sounds = OddSounds(random)
        spacing_m = self._spacing_m()
        air = self._around(0.0016 if seed % 5 else 0.0002, 7)
        self.scene = Scene(LENGTH_S, spacing_m, seed, air)
        near_m = random.uniform(3, 7)
        self.lanes_m = dict(zip(random.permutation([1, -1]), (near_m, near_m + 3), strict=True))
        self.stands = []  # when each stops and drives on, and the sine of its bearing
        self.cars_s = []
        self._vans()
        self._cars()
        self._trains()
        self._fixed_sources()
        self._weather()

    def sound(self):
        sound = np.vstack(list(self.scene.blocks())).astype(np.float32)
        if self.random.random() < 0.35:  # between walls
            fade = np.exp(-np.arange(4000) / self.random.uniform(200, 1200))[:, None]
            echoes = self.random.standard_normal((4000, 2)) * fade
            echoes *= self._around(0.2, 8) / np.linalg.norm(echoes[:, 0])
            mono = sound.mean(axis=1, keepdims=True)
            sound += oaconvolve(mono, np.float32(echoes), axes=0)[: len(sound)]
        return sound

    def _spacing_m(self):
        return self.random.choice([self.random.uniform(0.15, 1.2), self.random.uniform(0.3, 0.8)])

    def _around(self, gain, spread_db):
        return gain * 10 ** (self.random.uniform(-spread_db, spread_db) / 20)

    def _times_s(self, count):
        return self.random.uniform(-5, LENGTH_S, self.random.poisson(count))

    def _vans(self):
        random, stop_s = self.random, self.random.uniform(6, 40)
        while stop_s < LENGTH_S and self.scene.seed % 4:
            go_s = stop_s + (
                random.uniform(0, 2.5) if random.random() < 0.1 else random.uniform(6, 22)
            )
            self._stand(stop_s, go_s, random.choice([1, -1]), random.uniform(-0.75, 0.75))
            stop_s = go_s + random.uniform(8, 30)

    def _stand(self, stop_s, go_s, way, lanes):
        random, lane_m = self.random, self.lanes_m[way]
        braking_mps2, gathering_mps2 = random.uniform(0.6, 4, 2)
        speed_mps, is_abrupt = random.uniform(3, 14), random.random() < 0.15

        def covered_m(time_s, mps2):
            time_s = np.maximum(time_s, 0)
            ramp_s = np.minimum(time_s, speed_mps / (30 if is_abrupt else mps2))
            return (30 if is_abrupt else mps2) / 2 * ramp_s**2 + speed_mps * (time_s - ramp_s)

        if random.random() < 0.5 and not is_abrupt:
            speed_mps = 30

        def place(t):
            moved_m = covered_m(t - go_s, gathering_mps2) - covered_m(stop_s - t, braking_mps2)
            return lanes * lane_m + way * moved_m, lane_m

        heard_s, gain = random.uniform(6, 12), self._around(0.06, 7)
        self.scene.add(self.sounds.engine(), gain, stop_s - heard_s, go_s + heard_s, place)
        if random.random() < 0.3:  # its tyres, which are heard only as it rolls
            tyres, gain = self.sounds.tyres(), self._around(0.08, 5)
            self.scene.add(tyres, gain, stop_s - heard_s, stop_s, place, random.uniform(0.3, 3))
        self.stands.append((stop_s, go_s, lanes / np.hypot(1, lanes)))

    def _cars(self):
        for time_s in self._times_s(self.random.choice([2, 10, 16, 24, 40])):
            self._car(time_s)

    def _car(self, time_s):
        random, way = self.random, self.random.choice([1, -1])
        speed_mps = random.uniform(1.5, 6) if random.random() < 0.1 else random.uniform(6, 20)
        loop = self.sounds.tyres() if random.random() < 0.8 else self.sounds.engine()
        gain, heard_s = self._around(0.075, 7), random.uniform(5, 9) + 15 / speed_mps
        for axle, axle_m in enumerate((-1.3, 1.3) if random.random() < 0.75 else (0,)):

            def place(t, axle_m=axle_m):
                return way * speed_mps * (t - time_s) + axle_m, self.lanes_m[way]

            own = np.roll(loop, axle * len(loop) // 2)
            self.scene.add(own, gain, time_s - heard_s, time_s + heard_s, place)
        self.cars_s.append(time_s)

    def _trains(self):
        random = self.random
        bell, gain, angle_deg = self.sounds.bell(), self._around(0.02, 12), random.uniform(-70, 70)
        for arrival_s in self._times_s(1.3):
            speed_mps, length_m = random.uniform(8, 30), random.uniform(30, 220)
            way = random.choice([0, 1, -1], p=[0.7, 0.15, 0.15])
            loop, loudness = self.sounds.wheels(), self._around(0.4, 9)
            if way or random.random() < 0.5:
                self.scene.train(arrival_s, speed_mps, length_m, loudness, loop, way)
            else:
                self._train_across(arrival_s, speed_mps, length_m, loudness, loop)
            start_s, end_s = (
                arrival_s - random.uniform(15, 35),
                arrival_s + length_m / speed_mps + 3,
            )
            self.scene.fixed(bell, gain, start_s, end_s, angle_deg, fade_s=0.05)
            for way in (1, -1):
                if random.random() < 0.5:  # at its stop line
                    stop_s = arrival_s - random.uniform(5, 22)
                    self._stand(stop_s, end_s + 2, way, -way * random.uniform(1, 2.8))
            if random.random() < 0.6:
                self._car(start_s + random.uniform(-3, 3))

    def _train_across(self, arrival_s, speed_mps, length_m, gain, loop):
        aside_m = self.random.choice([1, -1]) * self.random.uniform(2, 10)
        heard_s = self.random.uniform(5, 14)
        for back_m in np.linspace(0, length_m, self.random.integers(2, 7)):
            middle_s = arrival_s + back_m / speed_mps

            def place(t, middle_s=middle_s):
                return 0 * t + aside_m, np.hypot(speed_mps * (t - middle_s), 2)

            bogie = np.roll(loop, self.random.integers(len(loop)))
            self.scene.add(bogie, gain, middle_s - heard_s, middle_s + heard_s, place, heard_s / 2)

    def _fixed_sources(self):
        """Many begin just as a car goes by, which is when they deceive."""
        random = self.random
        for start_s in self._times_s(3 if self.scene.seed % 4 else 9):
            if self.cars_s and random.random() < 0.5:
                start_s = random.choice(self.cars_s) + random.uniform(-3, 2)
            loop, gain = self.sounds.anything(), self._around(0.007, 13)
            end_s, angle_deg = start_s + random.uniform(4, 25), random.uniform(-65, 65)
            self.scene.fixed(
                loop, gain, start_s, end_s, angle_deg, random.choice([0.05, 0.5, 2, 4])
            )
        for start_s in self._times_s(0.3):  # an aircraft, or a road far off
            drift_mps, place_m = random.normal(0, 3), random.uniform(-60, 60)
            self.scene.add(
                self.sounds.anything(),
                self._around(0.35, 10),
                start_s,
                start_s + random.uniform(15, 50),
                lambda t, s=start_s, v=drift_mps, x=place_m: (x + v * (t - s - 10), 50.0),
                fade_s=7,
            )

    def _weather(self):
        """From all round, and partly from one side."""
        random, scene = self.random, self.scene
        for middle_s in self._times_s(1.3):
            loop = self.sounds.gusts()
            reach = int(scene.spacing_m / SOUND_MPS * RATE_HZ)
            delay = random.integers(-reach, reach + 1) // random.choice([1, 1, 8])
            apart = np.column_stack([self.sounds.gusts()[: 12 * RATE_HZ] for _ in range(2)])
            together = np.column_stack([loop, np.roll(loop, delay)])
            share = random.choice([0, 0.3, 0.6, 0.9, 1])
            gain, half_s = self._around(0.003, 8), random.uniform(30, 180)
            scene.mix(unit(apart), gain * (1 - share) ** 0.5, middle_s - half_s, middle_s + half_s)
            scene.mix(together, gain * share**0.5, middle_s - half_s, middle_s + half_s)


class GoodsLine(OddSite):
    """A long train is loudest where it is nearest, so it seems to drive up and stand there."""

    def _spacing_m(self):
        return np.exp(self.random.uniform(np.log(0.06), np.log(0.9)))

    def _trains(self):
        random = self.random
        for arrival_s in np.array([25, 125, 225]) + random.uniform(0, 20, 3):
            speed_mps, apart_m = random.uniform(5, 25), random.uniform(8, 22)
            passing_s = min(random.uniform(12, 45), 40 * apart_m / speed_mps)
            slant, near_m = random.normal(0, 0.5), random.uniform(4, 25)
            heard_s, way = min(5 * near_m / speed_mps + 3, 14), random.choice([1, -1])
            wheels, gain = self.sounds.wheels(), self._around(0.02 * near_m, 9)
            for n, after_s in enumerate(np.arange(0, passing_s, apart_m / speed_mps)):
                middle_s = arrival_s + after_s

                def place(t, s=middle_s, mps=way * speed_mps, near_m=near_m, slant=slant):
                    turned = (mps * (t - s) + 1j * near_m) * np.exp(1j * slant)
                    return turned.real, turned.imag

                loop = np.roll(wheels, random.integers(len(wheels))) if n else self.sounds.engine()
                own = self._around(gain, 3) * (1 if n else random.uniform(1, 4))
                self.scene.add(
                    loop, own, middle_s - heard_s, middle_s + heard_s, place, heard_s / 2
                )
            if random.random() < 0.7:
                ringing_s = arrival_s - 25, arrival_s + passing_s + random.uniform(5, 25)
                bell, angle_deg = self.sounds.bell(), random.uniform(-50, 50)
                self.scene.fixed(bell, self._around(0.02, 10), *ringing_s, angle_deg, fade_s=0.05)

    def _vans(self):
        """Between the trains."""
        for stop_s in (100, 200) if self.scene.spacing_m > 0.15 else ():
            way, lanes = self.random.choice([1, -1]), self.random.uniform(-0.75, 0.75)
            self._stand(stop_s, stop_s + 12, way, lanes)
