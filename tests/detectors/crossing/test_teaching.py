import numpy as np
import pytest

from detectors.crossing import paper
from detectors.crossing.health import RateCheck
from detectors.crossing.teaching import Lesson, contest, lesson_from
from detectors.crossing.texture import FEATURES, RISE


def lesson(n, train_at=2.0, other_at=0.0):
    """Ten steps of a train and forty of something else, as clouds of features."""
    is_train = np.arange(50) < 10
    centres = np.where(is_train, train_at, other_at)[:, None]
    features = np.random.default_rng(n).normal(centres, 0.5, (50, FEATURES))
    return Lesson(100.0 * n + np.arange(50), features, is_train)


def test_the_papers_labelling_rule():
    times_s = np.array([89.9, 90, 99.9, 100, 104.9, 105, 119.9, 120])
    is_train, is_other = paper.label(times_s, [100])
    assert times_s[is_train].tolist() == [100, 104.9]
    assert times_s[is_other].tolist() == [89.9, 120]


def test_the_papers_protocol_scores_separable_frames_perfectly_and_noise_by_chance():
    is_train = np.arange(4000) < 1000
    noise = np.random.default_rng(0).normal(size=(4000, paper.BINS))
    assert paper.ten_fold(noise + 5 * is_train[:, None], is_train).f == 1
    chance = paper.ten_fold(noise, is_train)
    assert chance.hits + chance.missed == 9 * 1000
    assert chance.f == pytest.approx(0.5, abs=0.05)


def test_a_lesson_leaves_out_other_trains_and_keeps_the_loudest_of_the_rest():
    times_s = np.arange(0.25, 700, 0.5)
    features = np.zeros((len(times_s), FEATURES))
    features[(times_s > 300) & (times_s < 310), RISE] = 20
    kept = lesson_from(times_s, features, 600, [100, 600, 625])
    others_s = kept.times_s[~kept.is_train]
    assert (kept.is_train.sum(), len(others_s)) == (10, 400)
    assert 140 < others_s.min() < others_s.max() < 590
    assert (kept.features[:, RISE] == 20).sum() == 20
    assert not kept.is_audible
    assert lesson_from(times_s, features, 699, [699]) is None


def test_a_first_model_must_do_well_on_later_trains():
    earlier = [lesson(n) for n in range(5)]
    assert contest(earlier + [lesson(n) for n in range(5, 8)], None).won
    assert not contest(earlier + [lesson(n, train_at=0) for n in range(5, 8)], None).won


def test_a_model_fitted_on_wrong_labels_does_not_replace_a_good_one():
    good = contest([lesson(n) for n in range(8)], None).model
    later = [lesson(n) for n in range(20, 23)]
    spoilt = contest([lesson(n, 0, 2) for n in range(10, 15)] + later, good)
    assert not spoilt.won
    assert contest([lesson(n) for n in range(10, 15)] + later, spoilt.model).won


def test_mistakes_are_unlearnt_but_trains_with_no_position_are_not():
    lessons, lorry = [lesson(n) for n in range(8)], lesson(50, 1.4, 1.4)
    lorry = Lesson(lorry.times_s, lorry.features, np.zeros(50, bool))
    again = lesson(51, 1.4, 1.4).features
    assert (contest(lessons, None, [lorry]).model.score(again) < 0).all()
    doubted = contest([lorry, *lessons], None, doubted_s=[(5000, 5050)])
    assert (doubted.model.score(again) > 0).all()


@pytest.mark.parametrize(
    ("gaps_s", "is_wrong"),
    [
        ([0.5], False),
        ([0.3, 0.7, 0.45, 0.55], False),  # jitter
        ([0.5, 0.5, 0.5, 1.5], False),  # lost frames
        ([0.5 * 48 / 44.1], True),
        ([0.5 * 44.1 / 48], True),
        ([0.5 * 3], True),
    ],
)
def test_the_stated_rate_is_held_against_the_clock(gaps_s, is_wrong):
    check = RateCheck()
    for time_s in np.cumsum(np.resize(gaps_s, 40)):
        check.take(time_s, 0.5)
    assert check.is_wrong() == is_wrong
