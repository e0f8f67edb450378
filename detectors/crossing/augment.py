"""More examples from few: each at other speeds, through other microphones and in noise."""

from collections.abc import Iterator, Sequence

import numpy as np
import soxr

from detectors.arrays import Floats
from detectors.crossing import spectra, texture

RATE_HZ = 16_000
COPIES = 2400  # of all the other sounds together; trains get a third as many
MAX_COPIES_EACH = 48
SPEED_SPREAD = 0.25  # as a natural logarithm
COLOUR_DB = 3.5
NOISE_BELOW_DB = (8, 25)

_PITCH = np.log1p(spectra.FREQUENCIES_HZ / 300)


def variations(trains: Sequence[Floats], others: Sequence[Floats]) -> Iterator[tuple[Floats, bool]]:
    """Features, and whether they are a train's, from a few seconds each of sound at RATE_HZ."""
    random = np.random.default_rng(0)
    for sounds, is_train in ((trains, True), (others, False)):
        count = min(COPIES // 3 if is_train else COPIES, MAX_COPIES_EACH * len(sounds))
        for sound, colour in copies(sounds, count, others, random):
            yield features_of(sound, colour), is_train


def copies(
    sounds: Sequence[Floats], count: int, noises: Sequence[Floats], random: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Each with a microphone's gain in power at FREQUENCIES_HZ. Any too short is left out."""
    for index in np.resize(random.permutation(len(sounds)), count).tolist():
        sound = _at_another_speed(sounds[index], random)
        if noises and random.random() < 0.4:
            sound = _in_noise(sound, noises[int(random.integers(len(noises)))], random)
        if _frames(sound) >= texture.MIN_FRAMES:
            yield sound, _colour(random)


def features_of(sound: Floats, colour: Floats) -> Floats:
    power = spectra.power_of(spectra.spectra(sound[None], RATE_HZ, _frames(sound)))
    return texture.describe(power * colour)[::2]


def _frames(sound: Floats) -> int:
    return round(len(sound) / RATE_HZ * spectra.FRAMES_A_SECOND) - 1


def _at_another_speed(sound: Floats, random: np.random.Generator) -> Floats:
    speed = np.exp(random.uniform(-SPEED_SPREAD, SPEED_SPREAD))
    return soxr.resample(sound[random.integers(RATE_HZ // 4) :], RATE_HZ * speed, RATE_HZ, "LQ")


def _in_noise(sound: Floats, noise: Floats, random: np.random.Generator) -> Floats:
    gain = sound.std() / (noise.std() + 1e-9) * 10 ** (-random.uniform(*NOISE_BELOW_DB) / 20)
    return sound + np.float32(gain) * np.resize(noise, len(sound))


def _colour(random: np.random.Generator) -> Floats:
    """A random tilt, with random bumps."""
    gains_db = random.normal(0, COLOUR_DB, 5) + np.linspace(-1, 1, 5) * random.normal(0, COLOUR_DB)
    curve_db = np.interp(_PITCH, np.linspace(0, _PITCH[-1], 5), gains_db)
    return (10 ** (curve_db / 10)).astype(np.float32)
