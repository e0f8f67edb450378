"""One opening of a card, through PortAudio."""

import queue
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

import numpy as np

from detectors.errors import InputError
from railweb.agent.clock import uptime_s
from railweb.agent.sound.identity import Card, CardError, Device
from railweb.agent.sound.timeline import Block
from railweb.protocol.crossings import FULL_SCALE, MAX_RATE_HZ, MIN_RATE_HZ

COMMON_RATES_HZ = (48_000, 44_100)
# With ALSA this makes a period one block long, and PortAudio then passes on every overflow.
SPARE_BLOCKS = 3
MAX_AGE_S = 30.0  # a card that says that its sound is older has no working clock
_LOOKS = 10  # for a block, so that a pause of the whole box is not taken for a stall of the card


def portaudio() -> ModuleType:
    try:
        import sounddevice
    except OSError:
        raise InputError("recording needs PortAudio; on Debian, install libportaudio2") from None
    return sounddevice


@dataclass(frozen=True)
class Setting:
    """What to record. The first opening settles what is left open, and later ones keep to that."""

    card: Card | str | int | None
    rate_hz: int | None
    inputs: Sequence[int] | None
    block_s: float
    stalled_s: float
    max_waiting: int


class Capture:
    """Its blocks are dated by when they were heard, and are at the rate that the card gives."""

    def __init__(self, library: ModuleType, setting: Setting) -> None:
        card = setting.card if isinstance(setting.card, Card) else Card(library, setting.card)
        count, own_hz = card.first["max_input_channels"], round(card.first["default_samplerate"])
        self._inputs = list(setting.inputs or range(min(count, 2)))
        if max(self._inputs) >= count:
            raise CardError(f"{card} has no input {max(self._inputs)}; its last is {count - 1}")
        own_hz = own_hz if MIN_RATE_HZ <= own_hz <= MAX_RATE_HZ else COMMON_RATES_HZ[0]
        self.setting = replace(
            setting, card=card, rate_hz=setting.rate_hz or own_hz, inputs=self._inputs
        )
        self._waiting: queue.Queue[Block] = queue.Queue(setting.max_waiting)
        self._library, self._has_lost = library, True
        self._stream = self._stream_of(card)
        self._card_hz: float = self._stream.samplerate

    def blocks(self) -> Iterator[Block]:
        """The stream is never stopped, as that can hang: the end of the process closes it."""
        self._stream.start()
        looks = 0
        while looks < _LOOKS:
            try:
                yield self._waiting.get(timeout=self.setting.stalled_s / _LOOKS)
                looks = 0
            except queue.Empty:
                looks += 1
        raise CardError("it delivers no sound")

    def _stream_of(self, card: Card) -> Any:
        refusal = None
        for device in card.devices(self._library):
            try:
                stream = self._opened(device)
            except self._library.PortAudioError as error:
                refusal = refusal or error
                continue
            if card.is_open():
                return stream
            stream.close()
        raise refusal or CardError(f"{card} is not plugged in, or is in use")

    def _opened(self, device: Device) -> Any:
        refusals, block_s = [], self.setting.block_s
        rates_hz = [self.setting.rate_hz, device["default_samplerate"], *COMMON_RATES_HZ]
        for rate_hz in filter(None, dict.fromkeys(rates_hz)):
            try:
                return self._library.InputStream(
                    device=device["index"],
                    samplerate=rate_hz,
                    channels=max(self._inputs) + 1,
                    dtype="int16",
                    blocksize=round(block_s * rate_hz),
                    latency=SPARE_BLOCKS * block_s,
                    callback=self._take,
                )
            except self._library.PortAudioError as error:
                refusals.append(error)
        raise refusals[0]

    def _take(self, pcm: Any, count: int, times: Any, status: Any) -> None:
        now_s, length_s = uptime_s(), count / self._card_hz
        # The card's clock may be any or none, so only the difference of its times is used.
        age_s = times.currentTime - times.inputBufferAdcTime
        start_s = now_s - (age_s if length_s < age_s < MAX_AGE_S else length_s)
        samples = pcm[:, self._inputs].astype(np.float32, order="C") / FULL_SCALE
        follows_loss, self._has_lost = self._has_lost or status.input_overflow, False
        try:
            self._waiting.put_nowait(Block(start_s, samples, self._card_hz, follows_loss))
        except queue.Full:
            self._has_lost = True
