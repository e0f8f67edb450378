"""Real phones on trains. The figures that these hold to are in docs/figures.md."""

import pytest

from tests.support.phone_runs import PhoneRun


@pytest.fixture(scope="module", params=[1, 2])
def run(request, recordings):
    return PhoneRun(recordings / "gnss", request.param)


def test_the_bound_holds_and_is_small_and_the_filter_beats_the_phone(run):
    score = run.score([run.fixes])
    assert score.placed >= 0.99
    assert score.within_bound >= 0.98
    assert score.median_bound_m < 35
    assert score.mean_m < score.own_mean_m


@pytest.mark.parametrize("variant", ["every 10 s", "every 60 s", "repeats", "masts"])
def test_it_holds_for_what_a_worse_tracker_would_send(run, variant):
    score = run.score(run.variants()[variant])
    assert score.placed >= 0.99
    assert score.within_bound >= 0.98
    assert score.median_bound_m < 65


@pytest.mark.parametrize("side", [1, -1])
def test_a_phone_is_not_sure_of_the_wrong_track_of_two(run, side):
    assert run.on_a_double_line(side) <= 0.01
