"""Who decides whether the railway's time follows a jump of the machine's clock."""

import pytest

from railweb.stack.timekeeper import Dispute
from tests.support.clocks import HOUR_S, YEAR_S

BOOTED_S = 1_800_000_000


def followed_after_s(jump_s, *witnesses_ahead_s, booted_s=BOOTED_S):
    dispute = Dispute(booted_s, booted_s + jump_s, 0, {b"gone": booted_s + jump_s})
    for now_s in range(2000):
        said = {b"%d" % n: booted_s + now_s + s for n, s in enumerate(witnesses_ahead_s)}
        dispute.hear(said | {b"gone": booted_s + jump_s}, now_s)
        if dispute.machine_wins(now_s):
            return now_s
    return None


@pytest.mark.parametrize("jump_s", [-HOUR_S, 600, -2 * YEAR_S])
def test_the_agents_decide_and_with_none_a_jump_that_lasts_is_followed(jump_s):
    assert followed_after_s(jump_s, jump_s) == followed_after_s(jump_s, jump_s, jump_s, 0) == 8
    assert followed_after_s(jump_s, 0) is followed_after_s(jump_s, jump_s, 0) is None
    assert followed_after_s(jump_s) == followed_after_s(jump_s, -BOOTED_S) == 601


def test_a_leap_of_years_must_last_unless_the_time_before_it_cannot_have_been_right():
    assert followed_after_s(2 * YEAR_S, 2 * YEAR_S) == 601
    assert followed_after_s(BOOTED_S, BOOTED_S, booted_s=0) == 8
