"""A site teaches itself: known arrivals label its sound, and models compete on later trains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Bools, Floats
from detectors.crossing import paper
from detectors.crossing.scores import Scores
from detectors.crossing.texture import RISE
from detectors.crossing.texture_model import TextureModel

BEFORE_S, AFTER_S = 600.0, 40.0  # a lesson reaches this far from its arrival
MAX_OTHERS = 400
MIN_TRAIN_STEPS = 6
MIN_RISE_DB = 3.0

MIN_LESSONS = 6
MAX_LESSONS = 200
MIN_F = 0.8


@dataclass(frozen=True)
class Lesson:
    """Features only: no sound can be made from them."""

    times_s: Floats
    features: Floats
    is_train: Bools

    @property
    def is_audible(self) -> bool:
        """False if the train was no louder than the quiet, as under a covered microphone."""
        return not (self.features[self.is_train, RISE] < MIN_RISE_DB).all()


def lesson_from(
    times_s: Floats, features: Floats, arrival_s: float, arrivals_s: Sequence[float]
) -> Lesson | None:
    """The sound since the lesson before, by the paper's rule. None if the train's is missing."""
    is_train, _ = paper.label(times_s, [arrival_s])
    _, is_other = paper.label(times_s, arrivals_s)
    if is_train.sum() < MIN_TRAIN_STEPS:
        return None
    from_s = max([arrival_s - BEFORE_S, *(s + AFTER_S for s in arrivals_s if s < arrival_s)])
    others = np.flatnonzero(is_other & (times_s >= from_s) & (times_s < arrival_s + AFTER_S))
    if len(others) > MAX_OTHERS:
        # The loudest, which are the likeliest to be mistaken, and a spread of the rest.
        ranked = others[np.argsort(-np.nan_to_num(features[others, RISE]))]
        loud, rest = ranked[: MAX_OTHERS // 2], np.sort(ranked[MAX_OTHERS // 2 :])
        others = np.append(loud, rest[np.linspace(0, len(rest) - 1, MAX_OTHERS // 2).astype(int)])
    kept = np.union1d(others, np.flatnonzero(is_train))
    return Lesson(times_s[kept], features[kept].astype(np.float16), is_train[kept])


def contest_is_due(lessons: int, new_lessons: int) -> bool:
    return lessons >= MIN_LESSONS and new_lessons >= max(2, min(lessons, MAX_LESSONS) // 10)


@dataclass(frozen=True)
class Result:
    scores: Scores
    loss: float  # the hinge loss, with both classes weighed alike

    @classmethod
    def of(cls, model: TextureModel, lessons: Sequence[Lesson]) -> "Result":
        score = np.concatenate([model.score(k.features.astype(np.float32)) for k in lessons])
        truth = np.concatenate([k.is_train for k in lessons])
        losses = np.maximum(1 - score[truth], 0), np.maximum(1 + score[~truth], 0)
        return cls(Scores.of(score > 0, truth), sum(float(a.mean()) for a in losses if len(a)))

    def beats(self, other: "Result | None") -> bool:
        if other is None:
            return self.scores.f >= MIN_F
        return (self.scores.f, -self.loss) > (other.scores.f, -other.loss)


@dataclass(frozen=True)
class Contest:
    model: TextureModel
    fitted_on: int
    tested_on: int
    result: Result
    rival: Result | None

    @property
    def won(self) -> bool:
        return self.result.beats(self.rival)


def contest(
    lessons: Sequence[Lesson],
    rival: TextureModel | None,
    mistakes: Sequence[Lesson] = (),
    doubted_s: Sequence[tuple[float, float]] = (),
) -> Contest:
    """Fit on the earlier lessons, and score that model and its rival on the latest ones.

    `mistakes` were heard as trains and marked wrong. `doubted_s` are spans that were heard as
    trains with no position: they may have been real, so they are not taught as anything else.
    """
    later = max(3, len(lessons) // 8)
    taught = [*lessons[:-later], *mistakes]
    times_s, features, is_train = (
        np.concatenate([getattr(k, name) for k in taught])
        for name in ("times_s", "features", "is_train")
    )
    kept = np.ones(len(times_s), bool)
    for start_s, end_s in doubted_s:
        kept &= is_train | (times_s < start_s) | (times_s > end_s)
    if is_train[kept].all():  # a rival that hears trains in everything
        kept[:] = True
    model = TextureModel.fit(features[kept], is_train[kept])
    result = Result.of(model, lessons[-later:])
    rivals = Result.of(rival, lessons[-later:]) if rival else None
    return Contest(model, len(lessons) - later, later, result, rivals)
