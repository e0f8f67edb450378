"""Against stand-ins for PortAudio and the kernel's files, as no test can make a USB card."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner

from railweb.agent import sound_card
from railweb.agent.clock import uptime_s
from railweb.agent.sound import identity
from railweb.agent.sound.capture import Capture, Setting
from railweb.agent.sound.identity import CardError
from railweb.agent.sources.crossings import microphones

USB = "USB PnP Sound Device: Audio"


class Machine:
    """It stands for the library too. `default` leads to card 0, as in ALSA's own settings."""

    PortAudioError = OSError

    def __init__(self, folder, has_ports=True):
        self.folder, self.has_ports = folder, has_ports

    def plug(self, *cards):
        """Each is a name, a port and perhaps a serial number. They are numbered in this order."""
        self.cards = cards
        shutil.rmtree(self.folder, ignore_errors=True)
        (self.folder / "fd").mkdir(parents=True)
        for number, (_, port, *serial) in enumerate(cards if self.has_ports else []):
            (usb := self.folder / "usb1" / port / f"{port}:1.0").mkdir(parents=True)
            (usb.parent / "serial").write_text("".join(serial))
            (card := self.folder / "sound" / f"card{number}").mkdir(parents=True)
            (card / "device").symlink_to(usb)

    def query_devices(self, wanted=None, kind=None):
        names = [*(f"{card[0]} (hw:{n},0)" for n, card in enumerate(self.cards)), "default"]
        alike = {"hostapi": 0, "max_input_channels": 4, "default_samplerate": 44_100.0}
        devices = [{"index": n, "name": name, **alike} for n, name in enumerate(names)]
        return devices[-1 if wanted is None else wanted] if kind else devices

    def InputStream(self, device, samplerate, callback, **_):
        self.callback, number = callback, device % len(self.cards)
        self.recording = self.cards[number]
        (file := self.folder / "fd" / "7").unlink(missing_ok=True)
        file.symlink_to(self.folder / f"pcmC{number}D0c")
        return SimpleNamespace(samplerate=samplerate, start=lambda: None, close=file.unlink)

    def deliver(self, now_s=0.0, began_s=0.0, overflow=False):
        times = SimpleNamespace(currentTime=now_s, inputBufferAdcTime=began_s)
        pcm = np.tile(np.arange(4, dtype=np.int16), (22_050, 1))
        self.callback(pcm, len(pcm), times, SimpleNamespace(input_overflow=overflow))


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(identity, "CARDS", tmp_path / "box/sound")
    monkeypatch.setattr(identity, "OPEN_FILES", tmp_path / "box/fd")
    machine = Machine(tmp_path / "box")
    machine.plug(LANE)
    return machine


LANE, TWIN, CAMERA = (USB, "1-1.2"), (USB, "1-1.3"), ("Webcam: USB Audio", "1-1.4")


def opened(machine, wanted=0, inputs=None, max_waiting=9):
    return Capture(machine, Setting(wanted, None, inputs, 0.5, 0.01, max_waiting))


@pytest.mark.parametrize("wanted", [0, "usb-1-1.2", None])
@pytest.mark.parametrize("other", [TWIN, CAMERA])
def test_a_card_is_waited_for_and_known_under_another_number(machine, wanted, other):
    machine.plug(LANE, other)
    setting = opened(machine, wanted).setting
    machine.plug(other)
    with pytest.raises(CardError, match=r"at usb-1-1\.2 is not plugged in"):
        Capture(machine, setting)
    machine.plug(other, LANE)
    Capture(machine, setting)
    assert machine.recording == LANE


@pytest.mark.parametrize("other", [(*LANE, "B2"), (CAMERA[0], LANE[1], "A1")])
def test_another_card_in_its_port_is_not_taken(machine, other):
    machine.plug((*LANE, "A1"))
    setting = opened(machine).setting
    machine.plug(other)
    with pytest.raises(CardError, match="not plugged in"):
        Capture(machine, setting)


def test_where_ports_are_unknown_a_card_is_known_by_its_name(machine):
    machine.has_ports = False
    machine.plug(LANE, CAMERA)
    setting = opened(machine).setting
    machine.plug(CAMERA, LANE)
    Capture(machine, setting)
    assert machine.recording == LANE
    machine.plug(TWIN, LANE)
    setting = opened(machine, 1).setting
    machine.plug(TWIN)
    with pytest.raises(CardError, match="not plugged in"):
        Capture(machine, setting)


def test_the_list_gives_each_cards_port(machine, monkeypatch):
    machine.plug(LANE, TWIN)
    monkeypatch.setattr(sound_card, "portaudio", lambda: machine)
    assert "Card 1 is in the port usb-1-1.3." in CliRunner().invoke(microphones, "--list").output


def test_the_chosen_inputs_are_recorded_at_the_cards_rate(machine):
    capture = opened(machine, inputs=[3, 1])
    machine.deliver()
    block = next(capture.blocks())
    assert (capture.setting.rate_hz, block.samples.shape) == (44_100, (22_050, 2))
    assert (block.samples * 32768 == [3, 1]).all()
    with pytest.raises(CardError, match="has no input 4; its last is 3"):
        opened(machine, inputs=[0, 4])


@pytest.mark.parametrize(
    ("now_s", "began_s", "age_s"),
    [(877.9, 876.3, 1.6), (0, 0, 0.5), (877.9, 0, 0.5), (0, 876.3, 0.5), (5, 5.5, 0.5)],
)
def test_the_cards_own_times_are_used_where_they_make_sense(machine, now_s, began_s, age_s):
    capture, before_s = opened(machine), uptime_s()
    machine.deliver(now_s, began_s)
    assert before_s <= next(capture.blocks()).start_s + age_s <= uptime_s()


def test_an_overflow_or_a_full_queue_marks_the_next_block(machine):
    blocks = opened(machine, max_waiting=3).blocks()
    for overflow in (False, False, True, False):
        machine.deliver(overflow=overflow)
    assert [next(blocks).follows_loss for _ in range(3)] == [True, False, True]
    machine.deliver()
    machine.deliver()
    assert [next(blocks).follows_loss for _ in range(2)] == [True, False]
    with pytest.raises(CardError, match="delivers no sound"):
        next(blocks)
