"""The default train model: a support vector machine on the sound's texture."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from detectors.arrays import Bools, Floats
from detectors.crossing.texture import FEATURES, RISE
from detectors.errors import InputError

MAX_ROWS_A_CLASS = 9000  # fitting time grows with the square of the rows
# Where the rise over the quiet is known, it says about as much as all of the texture.
RISE_WEIGHT, TEXTURE_WEIGHT = 7.0, 0.7


@dataclass(frozen=True)
class TextureModel:
    centre: Floats
    scale: Floats
    vectors: Floats
    weights: Floats
    bias: float

    @classmethod
    def fit(cls, features: Floats, is_train: Bools) -> "TextureModel":
        from sklearn.svm import SVC

        if is_train.all() or not is_train.any():
            raise InputError("training needs sound both with and without a train")
        random = np.random.default_rng(0)
        classes = [np.flatnonzero(is_train), np.flatnonzero(~is_train)]
        rows = np.concatenate([random.permutation(c)[:MAX_ROWS_A_CLASS] for c in classes])
        features, is_train = features[rows].astype(np.float32), is_train[rows]
        known = np.ma.masked_invalid(features)
        centre = known.mean(axis=0).filled(0).astype(np.float32)
        scale = (1 / (known.std(axis=0).filled(1) + 0.01) / FEATURES**0.5).astype(np.float32)
        # Short clips have no quiet to rise from, and a model of them must not look at the rise.
        has_rise = np.isfinite(features[:, RISE])
        uses_rise = all(has_rise[c].mean() > 0.05 for c in (is_train, ~is_train))
        scale[RISE] *= RISE_WEIGHT if uses_rise else 0
        scale[:RISE] *= TEXTURE_WEIGHT if uses_rise else 1
        if uses_rise:
            # An unknown rise counts as a train's, so that the texture decides.
            centre[RISE] = np.nanmedian(features[is_train, RISE])
        # A site's trains are a tiny share of its sound; they count for at least a quarter.
        weight = max(1.0, (~is_train).sum() / is_train.sum() / 3)
        fitted = SVC(gamma=1.0, class_weight={False: 1.0, True: weight})
        fitted.fit(np.nan_to_num((features - centre) * scale), is_train)
        vectors, weights = (
            a.astype(np.float32) for a in (fitted.support_vectors_, fitted.dual_coef_[0])
        )
        return cls(centre, scale, vectors, weights, float(fitted.intercept_[0]))

    @cached_property
    def _squares(self) -> Floats:
        return (self.vectors**2).sum(axis=1)

    def score(self, features: Floats) -> Floats:
        """About 1 for a sure train and -1 for surely none, for each row."""
        points = (features - self.centre) * self.scale
        points[np.isnan(points)] = 0
        squares = (points**2).sum(axis=1, keepdims=True) + self._squares
        return np.exp(2 * points @ self.vectors.T - squares) @ self.weights + self.bias
