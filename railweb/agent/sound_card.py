"""Recording from a sound card, through PortAudio."""

import logging
import queue
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from types import ModuleType
from typing import Any

import numpy as np

from detectors.errors import InputError
from railweb.agent.sensors import Watch
from railweb.protocol.crossings import Audio

log = logging.getLogger(__name__)

FRAME_S = 0.5
STALLED_S = 3.0
RETRY_S = 2.0
MAX_WAITING = 120  # frames; if the disk stalls for longer, sound is lost


def portaudio() -> ModuleType:
    try:
        import sounddevice
    except OSError:
        raise InputError("recording needs PortAudio; on Debian, install libportaudio2") from None
    return sounddevice


def record(
    device: str | int | None,
    rate_hz: int | None,
    inputs: Sequence[int] | None,
    watch: Watch | None = None,
) -> Iterator[tuple[datetime, Audio]]:
    """Frames for ever. A card that fails at the start is an error; later, it is waited for."""
    library, worked, watch = portaudio(), False, watch or Watch()
    while True:
        try:
            for frame in _frames(library, device, rate_hz, inputs):
                worked = True
                watch.understood()
                yield frame
        except (library.PortAudioError, ValueError, queue.Empty) as error:
            cause = str(error) or "it delivers no sound"
            if not worked:
                raise InputError(
                    f"cannot record: {cause}; see `railweb agent microphones --list`"
                ) from None
            log.warning("the sound card failed, and will be opened again: %s", cause)
            watch.failed("silent", f"the sound card failed: {cause}")
            time.sleep(RETRY_S)
            # PortAudio lists devices only as it starts, so it would not see one plugged in again.
            library._terminate()
            library._initialize()


def _frames(
    library: ModuleType, device: str | int | None, rate_hz: int | None, inputs: Sequence[int] | None
) -> Iterator[tuple[datetime, Audio]]:
    card = library.query_devices(device, "input")
    rate_hz = rate_hz or round(card["default_samplerate"])
    inputs = list(inputs or range(min(card["max_input_channels"], 2)))
    recorded: queue.Queue[tuple[float, bytes]] = queue.Queue()

    def take(samples: Any, count: int, *_: object) -> None:
        # The system's clock, not a count of samples: so the server can check the card's real rate.
        if recorded.qsize() < MAX_WAITING:
            pcm = np.asarray(samples[:, inputs], "<i2").tobytes()
            recorded.put((time.time() - count / rate_hz, pcm))

    with library.InputStream(
        device=device,
        samplerate=rate_hz,
        channels=max(inputs) + 1,
        dtype="int16",
        blocksize=round(FRAME_S * rate_hz),
        callback=take,
    ):
        while True:
            time_s, pcm = recorded.get(timeout=STALLED_S)
            yield datetime.fromtimestamp(time_s, UTC), Audio(rate_hz, len(inputs), pcm)
