"""The real agent on real PortAudio and ALSA, with cards that the tests make."""

import time

import numpy as np
import psutil
import pytest

from railweb.protocol.crossings import Audio
from tests.agent.box import Box, Server
from tests.support.alsa_cards import AlsaCards
from tests.support.waiting import eventually


@pytest.fixture
def cards(tmp_path):
    return AlsaCards(tmp_path)


@pytest.fixture
def server():
    with Server() as server:
        yield server


@pytest.fixture
def box(tmp_path, server, cards):
    box = Box(tmp_path, server.url)
    box.env |= cards.env
    return box


def sounds(server):
    return [(frame["time"].timestamp(), Audio(**frame["data"])) for frame in server.frames]


def after_loss(server, since):
    return [sound for sound in sounds(server)[since:] if sound[1].lost_s > 2]


def assert_tones(server, rate_hz, tones_hz):
    """Between losses each channel is one pure tone, so no sample is missing or repeated."""
    runs = [[]]
    for _, audio in sounds(server):
        assert audio.rate_hz == rate_hz
        runs += [[]] * bool(audio.lost_s)
        runs[-1].append(audio.samples())
    for run in runs:
        samples = np.vstack(run)[500:]  # once a resampler has filled
        for channel, tone_hz in zip(samples.T, tones_hz, strict=True):
            phases = 2 * np.pi * tone_hz * np.arange(len(channel)) / rate_hz
            tone = 2 * np.mean(channel * np.exp(-1j * phases)) * np.exp(1j * phases)
            assert np.abs(tone).max() == pytest.approx(0.25, abs=0.005)
            assert np.abs(channel - tone.real).max() < 0.005


def test_a_card_is_recorded_through_an_overflow_a_step_and_an_unplugging(box, server, cards):
    cards.add("camera", 300)
    cards.add("lane", 443, inputs=4)
    cards.add("spare", 700, inputs=4)
    flags = ["--device", 1, "--rate-hz", 16_000, "--input", 3, "--input", 1, "--source", "mill"]
    box.clock.set(50)
    began_s = time.time()
    with box.agent("microphones", *flags) as agent:
        eventually(lambda: server.frames and server.beats)
        [recorder] = eventually(psutil.Process(agent.pid).children)
        recorder.suspend()
        try:
            box.clock.set(0)
            time.sleep(2.5)  # longer than the card's buffer
        finally:
            recorder.resume()
        eventually(lambda: after_loss(server, 0) and "overflowed" in server.beats[-1].notice)

        cards.unplug("lane")  # and so the spare is number 1
        eventually(lambda: "lane is not plugged in" in server.beats[-1].sensors[0].detail)
        assert server.states() == ["silent"]
        before = len(server.frames)
        cards.unplug("camera")
        cards.plug("lane")
        eventually(lambda: after_loss(server, before) and server.states() == ["working"])
        recorders = psutil.Process(agent.pid).children()

    assert_tones(server, 16_000, [4 * 443, 2 * 443])
    heard = sounds(server)
    times_s = np.array([time_s for time_s, _ in heard])
    assert began_s < times_s[0] < times_s[-1] < time.time()
    lengths_s = [len(audio.samples()) / 16_000 for _, audio in heard[:-1]]
    errors_s = np.diff(times_s) - lengths_s - [audio.lost_s for _, audio in heard[1:]]
    assert np.abs(errors_s).max() < 0.5
    assert np.median(np.abs(errors_s)) < 0.005
    assert "refuses 16000 Hz, so its 48000 Hz is resampled" in box.said()
    assert "Expression" not in box.said()  # with which PortAudio floods it
    eventually(lambda: not any(map(is_alive, recorders)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_default_card_is_recorded_as_it_is(box, server, cards):
    cards.add("camera", 300)
    cards.add("default", 443, rate_hz=44_100)
    with box.agent("microphones", "--source", "mill"):
        eventually(lambda: len(server.frames) >= 3)
    assert_tones(server, 44_100, [443, 886])
    assert "resampled" not in box.said()


def test_a_card_that_is_not_there_at_the_start_is_an_error(box, cards):
    cards.add("camera", 300)
    with box.agent("microphones", "--device", "USB", "--source", "mill") as agent:
        assert agent.wait(120) != 0
    assert "cannot record: No input device matching 'USB'" in box.said()
