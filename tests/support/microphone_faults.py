"""What failing microphones and sound cards make of a sound of shape (n, 2)."""

import numpy as np

from railweb.demo.acoustics import RATE_HZ


def hiss(sound, level_db=-75, seed=1):
    return np.random.default_rng(seed).normal(0, 10 ** (level_db / 20), sound.shape)


def pink_hiss(sound):
    spectrum = np.fft.rfft(hiss(sound), axis=0)
    pink = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1)[:, None] ** 0.5, len(sound), 0)
    return pink / pink.std() * 10 ** (-75 / 20)


def hum(sound, hz=50.0, level=0.01):
    turn = 2 * np.pi * hz * np.arange(len(sound))[:, None] / RATE_HZ
    return level * sum(np.sin(n * turn) / n for n in (1, 2, 3, 5, 7)) * [1, 0.8] + hiss(sound)


def repeated(sound, size):
    return np.resize(sound[:size], sound.shape)


def dropping_out(sound, every_s=1.5, heard_s=0.5):
    return sound * (np.arange(len(sound)) / RATE_HZ % every_s < heard_s)[:, None]


def unplugged(sound, level_db=-75):
    return sound * [1, 0] + hiss(sound, level_db) * [0, 1]


def pulsing(sound):
    time_s = np.arange(len(sound))[:, None] / RATE_HZ
    return 0.002 * np.sin(2 * np.pi * 1000 * time_s) * (time_s % 1.1 < 0.2) + hiss(sound)


def one_on_both(sound, gain=1.0, lag=0):
    return np.column_stack([sound[:, 0], gain * np.roll(sound[:, 0], lag)]) + hiss(sound)


# By a name for each, the fault that it is, and how it is made.
FAULTS = {
    "hiss": ("hiss", hiss),
    "loud hiss": ("hiss", lambda sound: hiss(sound, -58)),
    "pink hiss": ("hiss", pink_hiss),
    "dither": ("hiss", lambda sound: hiss(sound, -90)),
    "a buzz": (
        "hum",
        lambda sound: (
            np.sign(np.sin(np.arange(len(sound))[:, None] * 0.019637)) * 0.003 + hiss(sound)
        ),
    ),
    "a pulsing supply": ("hiss", pulsing),
    "an input at an offset": ("dead_channel", lambda sound: unplugged(sound) - np.array([0, 0.48])),
    "one on both, a sample apart": ("duplicated_channel", lambda sound: one_on_both(sound, lag=1)),
    "hum": ("hum", hum),
    "faint hum at 60 Hz": ("hum", lambda sound: hum(sound, 60.03, 0.001)),
    "a short buffer": ("repeating", lambda sound: repeated(sound, 1024)),
    "a frame": ("repeating", lambda sound: repeated(sound, RATE_HZ // 2)),
    "a long buffer": ("repeating", lambda sound: repeated(sound, 32_768)),
    "mostly zeros": ("dropouts", dropping_out),
    "long drop-outs": ("dropouts", lambda sound: dropping_out(sound, 3, 1)),
    "crackle": ("dropouts", lambda sound: dropping_out(sound, 0.1, 0.08)),
    "unplugged": ("dead_channel", unplugged),
    "unplugged, with a noisy input": ("dead_channel", lambda sound: unplugged(sound, -58)),
    "one on both": ("duplicated_channel", one_on_both),
    "one on both, unequally": ("duplicated_channel", lambda sound: one_on_both(sound, -0.5)),
}
