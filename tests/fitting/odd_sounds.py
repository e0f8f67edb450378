"""Made-up sounds of every colour and rhythm, each a loop of unit power. None is a recording."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from railweb.demo import acoustics
from railweb.demo.acoustics import RATE_HZ

RUMBLE_DB = [-10, 0, 0, -8, -24, -36, -46, -55, -65]
HISS_DB = [-20, -8, -5, -2, 0, 0, -2, -6, -15]
INSECTS_DB = [-40, -25, -25, -25, -22, -18, -6, 0, -8]
SWAY_HZ = 100  # levels and pitches are drawn at this rate


def unit(sound):
    return (sound / sound.std()).astype(np.float32)


class OddSounds:
    def __init__(self, random):
        self.random = random

    def tyres(self):
        size = self._size()
        hum = self._noise(size, acoustics.TYRES_DB, acoustics.ENGINE_DB, acoustics.TYRES_DB)
        return unit(hum * _gain(self._sway(size) * self.random.uniform(0, 1.5)))

    def engine(self):
        """Half idle evenly. The rest labour, or are revved."""
        random, size = self.random, self._size()
        revs = self._bursts(size) * (random.random() < 0.3)
        hum = self._noise(size, acoustics.ENGINE_DB, RUMBLE_DB, acoustics.TYRES_DB, HISS_DB)
        firing = self._tone(random.uniform(12, 70) * (1 + revs), random.integers(3, 30))
        hum = hum * (1 + random.uniform(0, 0.4) * firing) + random.uniform(0, 1.4) ** 2 * firing
        if random.random() < 0.25:
            hum += random.uniform(0, 0.5) * self._tone(random.uniform(300, 2500) * (1 + revs), 2)
        sway_db = self._sway(size) * random.choice([0, 0.5, 1, 2, 4], p=[0.25, 0.25, 0.2, 0.2, 0.1])
        return unit(hum * _gain(sway_db + revs * random.uniform(6, 28)))

    def wheels(self):
        size = self._size()
        hum = self._noise(size, acoustics.WHEELS_DB, RUMBLE_DB, HISS_DB)
        knocks = self._strikes(size, self.random.uniform(0.3, 1.5), 0.04)
        hum *= 1 + self.random.uniform(0, 2) * knocks
        return unit(hum * _gain(self._sway(size) * self.random.uniform(0, 5)))

    def bell(self):
        """As from a loudspeaker, with some noise of its own."""
        random, size = self.random, self._size()
        turn = np.arange(size) * (2 * np.pi / RATE_HZ)
        pitches_hz = np.geomspace(450, 4500, 500)[random.integers(500, size=random.integers(2, 9))]
        tones = sum(random.random() * np.sin(np.float32(hz * turn)) for hz in pitches_hz)
        every_s = random.uniform(0.2, 1)
        tones = unit(tones * self._strikes(size, every_s, every_s * random.uniform(0.2, 3)))
        hum = self._noise(size, acoustics.AIR_DB, RUMBLE_DB, HISS_DB)
        return unit(tones + _gain(random.uniform(-30, 3)) * hum)

    def gusts(self):
        size = self._size(4)
        hum = self._noise(
            size, RUMBLE_DB, acoustics.AIR_DB, acoustics.TYRES_DB, HISS_DB, INSECTS_DB
        )
        return unit(hum * _gain(self._sway(size, slowest_s=4) * self.random.uniform(0, 6)))

    def cry(self):
        """A siren, a horn, a voice or a bird."""
        random, size = self.random, self._size()
        pitch_hz = 2 ** (random.uniform(6.5, 11) + self._sway(size) * random.uniform(0, 0.3))
        cry = self._tone(pitch_hz, max(1, min(8, int(7000 / pitch_hz.max()))))
        cry += random.uniform(0, 0.7) * self._noise(size, acoustics.AIR_DB, HISS_DB)
        return unit(cry * _gain(self._bursts(size) * random.uniform(0, 30)))

    def anything(self):
        kinds = [self.engine, self.gusts, self.cry, self.tyres, self.wheels, self.bell]
        return self.random.choice(kinds, p=[0.25, 0.3, 0.25, 0.08, 0.07, 0.05])()

    def _size(self, longer=1):
        return int(self.random.choice([3, 4, 5, 6, 8, 10])) * longer * RATE_HZ

    def _noise(self, size, *spectra_db):
        """Of a colour between two of those given."""
        one, other = self.random.choice(spectra_db, 2)
        colour_db = one + self.random.random() * (other - one) + self.random.normal(0, 3.5, 9)
        return acoustics.noise(colour_db, size, self.random)

    def _tone(self, pitch_hz, harmonics):
        weights = (
            self.random.random(harmonics) / np.arange(1, harmonics + 1) ** self.random.random()
        )
        phases = np.exp(2j * np.pi * self.random.random(harmonics))
        wave = np.fft.irfft([0, *(weights * phases)], 4096)
        return unit(wave)[(np.cumsum(pitch_hz) * (4096 / RATE_HZ)).astype(int) % 4096]

    def _sway(self, size, slowest_s=1.0):
        over_s = slowest_s * 10 ** self.random.uniform(-1.3, 0)
        draws = self.random.standard_normal(size * SWAY_HZ // RATE_HZ)
        sway = gaussian_filter1d(draws, over_s * SWAY_HZ, mode="wrap")
        return np.repeat(unit(sway - sway.mean()), RATE_HZ // SWAY_HZ)

    def _bursts(self, size):
        """From 0 to 1."""
        return 1 / (1 + np.exp(-3 * (self._sway(size, 0.8) - self.random.uniform(-0.5, 1))))

    @staticmethod
    def _strikes(size, every_s, fade_s):
        return np.exp(-(np.arange(size, dtype=np.float32) / RATE_HZ % every_s) / fade_s)


def _gain(level_db):
    return np.exp(level_db * np.float32(np.log(10) / 20))
