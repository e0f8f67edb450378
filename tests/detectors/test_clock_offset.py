from hypothesis import given
from hypothesis import strategies as st

from detectors.clock_offset import JITTER_S, WRONG_FROM_S, ClockOffset, in_words

leads = st.floats(-1e6, 1800)


@given(st.lists(leads, min_size=1))
def test_no_frame_is_left_in_the_future_or_moved_forward(leads_s):
    clock = ClockOffset()
    for n, lead_s in enumerate(leads_s):
        clock.note(10 * n + lead_s, 10 * n)
        by_s = clock.correction_s(10 * n + lead_s, 10 * n)
        assert by_s <= 0
        assert lead_s + by_s <= WRONG_FROM_S + JITTER_S


@given(st.lists(leads), leads, st.lists(st.floats(0, 2), min_size=20, max_size=20))
def test_whatever_went_before_a_steady_clock_is_learnt(before_s, ahead_s, delays_s):
    clock = ClockOffset()
    for n, lead_s in enumerate([*before_s, *(ahead_s - delay_s for delay_s in delays_s)]):
        clock.note(10 * n + lead_s, 10 * n)
    assert abs(clock.ahead_s - ahead_s) <= (WRONG_FROM_S if clock.ahead_s == 0 else JITTER_S) + 2


def test_an_offset_is_told_in_a_unit_that_suits_it():
    told = [in_words(s) for s in (45, -600, 9 * 3600, -730 * 86_400)]
    assert told == ["45 s ahead", "10 min behind", "9 h ahead", "730 d behind"]
