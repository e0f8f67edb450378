import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.crossing.health import RateCheck
from railweb.agent.sound.resampling import Resampler
from railweb.agent.sound.timeline import Block, Timeline

HALF_SECOND = np.zeros((4000, 1), np.float32)


def dated(heard_s, flagged=()):
    timeline, blocks = Timeline(), []
    for n, start_s in enumerate(heard_s):
        blocks += timeline.take(Block(start_s, HALF_SECOND, 8000, n == 0 or n in flagged))
    blocks += timeline.flush()
    return np.array([b.start_s for b in blocks]), np.array([b.lost_s for b in blocks])


def starts_s(count, speed=1.0):
    return 1000 + np.arange(count) * 0.5 / speed


def late_s(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 0.02, count)


@pytest.mark.parametrize("at", [0, 1, 20])
@pytest.mark.parametrize("stall_s", [0.2, 1.1, 1.9, 4.0])
def test_a_late_callback_moves_no_frame(at, stall_s):
    true_s = starts_s(60)
    # The blocks behind it wait too, and a card with no clock cannot say for how long.
    times_s, lost_s = dated(np.r_[true_s[:at], np.maximum(true_s[at:], true_s[at] + stall_s)])
    assert times_s == pytest.approx(true_s, abs=0.03)
    assert not lost_s.any()


@pytest.mark.parametrize("ppm", [-900, 500])
def test_drift_does_not_build_up(ppm):
    true_s = starts_s(3600, 1 + ppm / 1e6)  # by the count alone, it would end a second out
    times_s, lost_s = dated(true_s + late_s(3600))
    assert np.abs(times_s - true_s).max() < 0.03
    assert np.abs(np.diff(times_s) - 0.5).max() < 0.001
    assert not lost_s.any()


@given(
    at=st.integers(4, 30),
    loss_s=st.floats(0.25, 600),
    is_flagged=st.booleans(),
    seed=st.integers(0),
)
def test_a_loss_leaves_its_gap_whether_or_not_the_card_flags_it(at, loss_s, is_flagged, seed):
    gaps_s = loss_s * (np.arange(40) == at)
    true_s = starts_s(40) + gaps_s.cumsum()
    times_s, lost_s = dated(true_s + late_s(40, seed), [at] * is_flagged)
    assert times_s == pytest.approx(true_s, abs=0.05)
    assert lost_s == pytest.approx(gaps_s, abs=0.05)
    assert np.count_nonzero(lost_s) == 1


@pytest.mark.parametrize("seed", range(3))
def test_blocks_that_come_in_bursts_are_no_loss(seed):
    true_s = starts_s(400)
    times_s, lost_s = dated(true_s + np.random.default_rng(seed).uniform(0, 0.5, 400))
    assert not lost_s[20:].any()
    assert np.mean(np.abs(np.diff(times_s) - 0.5) > 0.02) < 0.03


def test_the_shortest_overflow_is_a_gap():
    _, lost_s = dated(starts_s(12) + 0.02 * (np.arange(12) >= 6), [6])
    assert lost_s == pytest.approx(0.02 * (np.arange(12) == 6))


@pytest.mark.parametrize("speed", [1 / 3, 44.1 / 48, 0.94, 0.98, 1, 1.02, 1.06, 48 / 44.1, 3])
def test_the_server_still_sees_a_wrong_rate(speed):
    true_s, check, verdicts = starts_s(200, speed), RateCheck(), []
    times_s, lost_s = dated(true_s + late_s(200))
    for time_s in times_s:
        check.take(time_s, 0.5)
        verdicts.append(check.is_wrong())
    assert set(verdicts[30:]) == {abs(speed - 1) > 0.04}
    assert np.abs(times_s - true_s)[30:].max() < 0.2
    assert not lost_s[10 if speed < 0.5 else 0 :].any()


@given(st.lists(st.tuples(st.floats(0, 3), st.booleans()), min_size=1, max_size=40))
def test_every_block_is_dated_once_and_in_order(steps):
    flagged = [n for n, (_, is_flagged) in enumerate(steps) if is_flagged]
    times_s, lost_s = dated(np.cumsum([step_s for step_s, _ in steps]), flagged)
    assert len(times_s) == len(steps)
    assert (np.diff(times_s) > 0).all()
    is_gap = lost_s[1:] > 0
    assert (np.diff(times_s) - 0.5)[is_gap] == pytest.approx(lost_s[1:][is_gap])


@settings(max_examples=20)
@given(
    card_hz=st.sampled_from([8000, 16_000, 44_100, 48_000, 384_000]),
    rate_hz=st.sampled_from([8000, 16_000, 22_050]),
    losses_s=st.lists(st.sampled_from([0, 0, 0.3, 7.1]), min_size=2, max_size=5),
)
def test_resampled_sound_keeps_its_times_across_gaps(card_hz, rate_hz, losses_s):
    def tones(start_s, count, hz):
        return np.sin(np.outer(start_s + np.arange(count) / hz, [701, 2003])).astype(np.float32)

    resampler, blocks = Resampler(), []
    for start_s, lost_s in zip(np.cumsum(np.add(losses_s, 0.5)), losses_s, strict=True):
        heard = Block(start_s, tones(start_s, card_hz // 2, card_hz), card_hz, lost_s > 0, lost_s)
        blocks.append(block := resampler.take(heard, rate_hz))
        expected = tones(block.start_s, len(block.samples), rate_hz)
        assert np.abs(block.samples - expected)[500:].max() < 0.002  # once the filter has filled
    for before, block in itertools.pairwise(blocks):
        assert block.start_s == pytest.approx(before.start_s + before.length_s + block.lost_s)
