"""What `record` makes of a card's openings. `sound/test_portaudio.py` has real ones."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest

from detectors.errors import InputError
from railweb.agent import sound_card
from railweb.agent.clock import Clock
from railweb.agent.sensors import Watch
from railweb.agent.sound import losses
from railweb.agent.sound.identity import CardError
from railweb.agent.sound.timeline import Block


@pytest.fixture
def openings(monkeypatch):
    """For each, when its blocks were heard. Then it fails. A negative time follows an overflow."""

    def recorded(setting):
        yield replace(setting, rate_hz=8000)
        for n, start_s in enumerate(openings.pop(0)):
            yield Block(abs(start_s), np.zeros((4000, 2), np.float32), 8000, start_s < 0 or not n)
        raise CardError("device unavailable")

    openings = []
    monkeypatch.setattr(sound_card, "recorded", recorded)
    monkeypatch.setattr(sound_card, "RETRY_S", 0)
    return openings


def first(count, watch):
    frames = list(itertools.islice(sound_card.record(None, None, None, watch), count))
    return [(at - frames[0][0]).total_seconds() for at, _ in frames], [a.lost_s for _, a in frames]


def test_a_card_that_drops_out_is_opened_again_behind_a_gap(openings, caplog):
    openings += [[1, 1.5], [], [], [9, 9.5, 10]]
    assert first(5, watch := Watch()) == ([0, 0.5, 8, 8.5, 9], [0, 0, 7, 0, 0])
    assert caplog.messages == [
        "the sound card failed, and is waited for: device unavailable",
        "the sound card records again",
    ]
    assert watch.notices.standing() == []


def test_a_card_that_never_worked_is_an_error(openings):
    openings.append([])
    with pytest.raises(InputError, match="device unavailable"):
        next(sound_card.record("USB", None, None))


@pytest.mark.parametrize(
    ("every_s", "told"), [(0, "2 times, and 2.5 s of sound"), (1e6, "once, and 2.0 s of sound")]
)
def test_overflows_are_added_up_and_not_told_too_often(openings, monkeypatch, every_s, told):
    monkeypatch.setattr(losses, "TELL_EVERY_S", every_s)
    openings.append([1, 1.5, 2, -4.5, 5, 5.5, -6.5, 7, 7.5, 8])
    assert first(10, watch := Watch())[1] == [0, 0, 0, 2, 0, 0, 0.5, 0, 0, 0]
    assert watch.notices.standing() == [f"the sound card has overflowed {told} is lost"]


@pytest.mark.parametrize("step_s", [-3600, -50, -2.5, -1.5, 0.4, 1.5, 2.5, 86_400])
@pytest.mark.parametrize("wrong_s", [0, 7200])
def test_a_step_of_the_clock_leaves_no_gap_in_what_is_sent(openings, monkeypatch, step_s, wrong_s):
    openings.append(np.arange(1, 300, 0.5))
    true_s, watch, clock = time.time, Watch(), Clock()
    clock.true_base_s, watch.now_s, sent_s = clock.base_s() + wrong_s, clock.now_s, []
    for at, _ in itertools.islice(sound_card.record(None, None, None, watch), 400):
        sent_s.append(at.timestamp() + clock.correction_s())
        if len(sent_s) == 5:
            monkeypatch.setattr(time, "time", lambda: true_s() + step_s)
    assert np.abs(np.diff(sent_s) - 0.5).max() < 0.03
    is_corrected = wrong_s or abs(step_s) > 2
    assert sent_s[-1] - sent_s[0] == pytest.approx(199.5 + step_s * (not is_corrected), abs=0.03)
