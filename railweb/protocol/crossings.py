"""Frames from the microphones at a crossing."""

from typing import Annotated, ClassVar, Self

import numpy as np
from msgspec import Meta

from detectors.arrays import Floats
from railweb.protocol.base import Data

FULL_SCALE = 32768
MIN_RATE_HZ, MAX_RATE_HZ = 8000, 192_000


class Audio(Data):
    """The frame's time is that of the first sample."""

    kind: ClassVar[str] = "audio"

    rate_hz: Annotated[int, Meta(ge=MIN_RATE_HZ, le=MAX_RATE_HZ)]
    channels: Annotated[int, Meta(ge=1, le=8)]
    pcm: Annotated[bytes, Meta(min_length=2)]
    lost_s: Annotated[float, Meta(ge=0, le=1e9)] = 0  # sound known to be lost just before this

    def __post_init__(self) -> None:
        self.lost_s = self.lost_s or 0  # msgspec omits only the default itself, and not 0.0
        if len(self.pcm) % (2 * self.channels):
            raise ValueError(
                f"pcm has {len(self.pcm)} bytes, not whole 16-bit samples "
                f"of {self.channels} channels"
            )

    @classmethod
    def of(cls, samples: Floats, rate_hz: int, lost_s: float = 0) -> Self:
        """From samples of shape (n, channels), with full scale at 1."""
        pcm = np.clip(np.rint(samples * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1).astype("<i2")
        return cls(rate_hz, samples.shape[1], pcm.tobytes(), lost_s)

    def samples(self) -> Floats:
        pcm = np.frombuffer(self.pcm, "<i2").reshape(-1, self.channels)
        return pcm.astype(np.float32) / FULL_SCALE


KINDS: tuple[type[Data], ...] = (Audio,)
