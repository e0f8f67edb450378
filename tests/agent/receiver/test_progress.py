"""Receivers whose messages are intact, and of no use."""

import pytest

from railweb.agent.receiver.choosing import Chooser
from railweb.agent.receiver.listening import Listener
from railweb.agent.sensors import PATIENCE_S, Watch
from tests.support.receiver_messages import nav, rtcm_place
from tests.support.receivers import nmea, sentence
from tests.support.runs import START_S

GSV = sentence("GPGSV,1,1,01,05,40,083,46")


@pytest.fixture
def hear(later):
    def hear(says, seconds=8, watch=None):
        listener = Listener(watch := watch or Watch(PATIENCE_S))
        for second in range(seconds):
            watch.now_s = lambda second=second: START_S + second
            for piece in says(second), b"$GP":
                list(listener.take(piece))
            later(1)
            listener.findings.tell(Chooser("auto"))
        return watch

    return hear


@pytest.mark.parametrize(
    ("says", "words"),
    [
        (lambda n: nmea(START_S, 48, 11) + GSV, "its time stands still"),
        (lambda n: nav("POSLLH", START_S, lat=48.0, lon=11.0), "its time stands still"),
        (lambda n: sentence("GPGGA,,4800.0,N,01100.0,E,1,9,1") + GSV, "no time that can be read"),
        (lambda n: sentence(f"GPGGA,{n}.5,4800.0,N,01100.0,E,1,9,1"), "no time that can be read"),
        (lambda n: GSV, "neither positions nor observations"),
        (lambda n: rtcm_place(41), "neither positions nor observations"),
    ],
)
def test_one_that_measures_nothing_is_a_fault_and_the_antenna_is_not_blamed(hear, says, words):
    watch = hear(says)
    state, detail = watch.state()
    assert state == "garbled"
    assert words in detail
    assert "antenna" not in f"{watch.advice}{watch.doubts}"


def test_one_with_no_fix_works_though_it_repeats_itself(hear):
    watch = hear(lambda n: sentence("GPGGA,,,,,,0,00,99.99,,,,,,") + GSV)
    assert watch.state()[0] == "working"
    assert "antenna" in watch.doubts["Fix"]


@pytest.mark.parametrize(
    ("ahead_s", "way", "advice"),
    [(18, "ahead of", "GPS time"), (-20, "behind", "baud rate"), (-4e7, "behind", "date is wrong")],
)
def test_one_whose_time_is_out_is_a_notice_until_it_is_right(hear, ahead_s, way, advice):
    watch = hear(lambda n: nmea(START_S + n + ahead_s, 48, 11))
    assert watch.notices.standing() == [f"the receiver's time is over 5 s {way} the present"]
    assert advice in watch.doubts["Receiver's time"]
    assert hear(lambda n: nmea(START_S + n, 48, 11), watch=watch).notices.standing() == []
