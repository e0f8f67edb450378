"""The train detector of Sato, Ishida et al.: logistic regression on the spectrum up to 1 kHz."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy.fft

from detectors.arrays import Bools, Floats
from detectors.crossing.scores import Scores
from detectors.errors import InputError

FRAME_S = 1024 / 48_000
BINS = 21
FOLDS = 10

POSITIVE_S = 5.0
LEFT_OUT_BEFORE_S = 10.0
LEFT_OUT_AFTER_S = 15.0


def label(times_s: Floats, arrivals_s: Iterable[float]) -> tuple[Bools, Bools]:
    """The paper's rule: which times are a train's, and which are not. The rest is left out."""
    is_train, near = np.zeros((2, len(times_s)), bool)
    for arrival_s in arrivals_s:
        since_s = times_s - arrival_s
        is_train |= (since_s >= 0) & (since_s < POSITIVE_S)
        near |= (since_s >= -LEFT_OUT_BEFORE_S) & (since_s < POSITIVE_S + LEFT_OUT_AFTER_S)
    return is_train, ~near


def amplitudes(sound: Floats, rate_hz: int) -> Floats:
    """Shape (frames, BINS). A frame lasts as long as the paper's 1,024 points at 48 kHz."""
    size = round(FRAME_S * rate_hz)
    frames = sound[: len(sound) // size * size].reshape(-1, size)
    taper = np.hanning(size).astype(np.float32)
    return np.abs(scipy.fft.rfft(frames * taper)[:, 1 : BINS + 1]) / size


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

    def score(self, features: Floats) -> Floats:
        """Between 1 for a sure train and -1 for surely none, for each frame."""
        return np.tanh((features @ self.weights + self.bias) / 2)


def ten_fold(features: Floats, is_train: Bools) -> Scores | None:
    """The paper's protocol: on balanced classes, fit each fold and test on the other nine."""
    random = np.random.default_rng(0)
    size = min(is_train.sum(), (~is_train).sum())
    if size < FOLDS:
        return None
    rows = np.concatenate(
        [random.permutation(np.flatnonzero(c))[:size] for c in (is_train, ~is_train)]
    )
    folds, said, truth = np.tile(np.arange(size) % FOLDS, 2), [], []
    for fold in range(FOLDS):
        fitted, tested = rows[folds == fold], rows[folds != fold]
        model = PaperModel.fit(features[fitted], is_train[fitted])
        said.append(model.score(features[tested]) > 0)
        truth.append(is_train[tested])
    return Scores.of(np.concatenate(said), np.concatenate(truth))
