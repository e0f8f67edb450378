"""Recording from a sound card, for as long as the agent runs. See docs/field-box.md."""

import logging
import time
from collections.abc import Iterator, Sequence
from datetime import datetime

from detectors.errors import InputError
from railweb.agent.sensors import Watch
from railweb.agent.sound.capture import Setting
from railweb.agent.sound.capture import portaudio as portaudio
from railweb.agent.sound.identity import CardError
from railweb.agent.sound.losses import Losses
from railweb.agent.sound.recorder import recorded
from railweb.agent.sound.resampling import Resampler
from railweb.agent.sound.timeline import Block, Timeline
from railweb.agent.sound.wall_times import WallTimes
from railweb.protocol.crossings import Audio

log = logging.getLogger(__name__)

FRAME_S = 0.5
STALLED_S = 3.0
RETRY_S = 2.0
MAX_WAITING = 120  # frames; if the disk stalls for longer, sound is lost


def record(
    device: str | int | None,
    rate_hz: int | None,
    inputs: Sequence[int] | None,
    watch: Watch | None = None,
) -> Iterator[tuple[datetime, Audio]]:
    """Frames for ever. A card that fails at the start is an error; later, it is waited for.

    Each is dated by the box's clock as that is when the frame is given.
    """
    watch = watch or Watch()
    setting = Setting(device, rate_hz, inputs, FRAME_S, STALLED_S, MAX_WAITING)
    resampler, wall_times = Resampler(), WallTimes(watch)
    for dated, settled in _lasting(setting, watch):
        assert settled.rate_hz
        block = resampler.take(dated, settled.rate_hz)
        audio = Audio.of(block.samples, settled.rate_hz, round(block.lost_s, 6))
        yield wall_times.of(block.start_s), audio


def _lasting(setting: Setting, watch: Watch) -> Iterator[tuple[Block, Setting]]:
    timeline, losses = Timeline(), Losses(watch)
    has_worked, told = False, ""
    while True:
        is_reopened = True
        try:
            for heard in recorded(setting):
                if isinstance(heard, Setting):
                    setting = heard
                    continue
                if told:
                    log.warning("the sound card records again")
                has_worked, told = True, ""
                watch.understood()
                for block in timeline.take(heard):
                    if block.follows_loss and not is_reopened:  # an outage is told as such
                        losses.add(block.lost_s)
                    is_reopened = False
                    yield block, setting
                losses.tell()
        except (CardError, OSError) as error:
            if not has_worked:
                raise InputError(
                    f"cannot record: {error}; see `railweb agent microphones --list`"
                ) from None
            if told != (told := str(error)):
                log.warning("the sound card failed, and is waited for: %s", error)
            watch.failed("silent", f"the sound card failed: {error}")
            yield from ((block, setting) for block in timeline.flush())
            time.sleep(RETRY_S)
