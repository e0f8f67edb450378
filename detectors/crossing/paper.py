"""The train detector of Sato, Ishida et al.: logistic regression on the spectrum up to 1 kHz."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Bools, Floats
from detectors.errors import InputError

FRAME_S = 1024 / 48_000
BINS = 21


def frame_samples(rate_hz: int) -> int:
    """The paper's 1,024 points at 48 kHz, so that the bins mean the same at any rate."""
    return round(FRAME_S * rate_hz)


def spectra(sound: Floats, rate_hz: int) -> Floats:
    """Amplitudes of shape (frames, BINS), from the whole frames of one channel."""
    size = frame_samples(rate_hz)
    frames = sound[: len(sound) // size * size].reshape(-1, size)
    return np.abs(np.fft.rfft(frames * np.hanning(size))[:, 1 : BINS + 1]) / size


@dataclass(frozen=True)
class PaperModel:
    weights: Floats
    bias: float

    @classmethod
    def fit(cls, features: Floats, is_train: Bools) -> "PaperModel":
        from sklearn.linear_model import LogisticRegression

        if is_train.all() or not is_train.any():
            raise InputError("training needs sound both with and without a train")
        scale = features.std(axis=0) + 1e-12
        fitted = LogisticRegression(class_weight="balanced", max_iter=1000)
        fitted.fit(features / scale, is_train)
        return cls(fitted.coef_[0] / scale, float(fitted.intercept_[0]))

    def probability(self, features: Floats) -> Floats:
        return 0.5 + 0.5 * np.tanh((features @ self.weights + self.bias) / 2)
