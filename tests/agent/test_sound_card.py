"""Against a stand-in for PortAudio: no real card is tried here."""

import contextlib
import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from detectors.errors import InputError
from railweb.agent import sound_card


class CardError(Exception):
    pass


@pytest.fixture
def card(monkeypatch):
    """Four inputs, each a constant. Each time it is opened it gives two frames, then stalls."""

    @contextlib.contextmanager
    def stream(callback, blocksize, channels, **_):
        if library.openings.pop(0) == "fails":
            raise CardError("device unavailable")
        for _ in range(2):
            callback(np.tile(np.arange(channels, dtype=np.int16), (blocksize, 1)), blocksize, 0, 0)
        yield

    library = SimpleNamespace(
        PortAudioError=CardError,
        InputStream=stream,
        query_devices=lambda *_: {"default_samplerate": 44_100.0, "max_input_channels": 4},
        _terminate=lambda: None,
        _initialize=lambda: None,
    )
    monkeypatch.setattr(sound_card, "portaudio", lambda: library)
    monkeypatch.setattr(sound_card, "STALLED_S", 0.01)
    monkeypatch.setattr(sound_card, "RETRY_S", 0)
    return library


def test_the_chosen_inputs_are_recorded_at_the_cards_rate(card):
    card.openings = ["works"]
    _, audio = next(sound_card.record(None, None, [3, 1]))
    assert (audio.rate_hz, audio.samples().shape) == (44_100, (22_050, 2))
    assert (audio.samples() * 32768 == [3, 1]).all()


def test_a_card_that_drops_out_is_opened_again(card):
    card.openings = ["works", "fails", "works"]
    assert len(list(itertools.islice(sound_card.record(None, 16_000, None), 4))) == 4
    assert card.openings == []


def test_a_card_that_never_worked_is_an_error(card):
    card.openings = ["fails"]
    with pytest.raises(InputError, match="device unavailable"):
        next(sound_card.record("USB", None, None))
