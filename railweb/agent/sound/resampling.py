"""Sound at the rate that was asked for, from a card that gives another."""

import logging
from dataclasses import replace

import soxr

from railweb.agent.sound.timeline import Block

log = logging.getLogger(__name__)


class Resampler:
    def __init__(self) -> None:
        self._filter: soxr.ResampleStream | None = None
        self._inside_s = 0.0  # the sound that has gone into the filter and not come out
        self._told_hz = 0.0

    def take(self, block: Block, rate_hz: int) -> Block:
        if block.follows_loss:  # sound from before a gap must not run on behind it
            block = replace(block, lost_s=block.lost_s + max(self._inside_s, 0.0))
            self._filter, self._inside_s = None, 0.0
        if block.rate_hz == rate_hz:
            return block
        if block.rate_hz != self._told_hz:
            log.warning("the card refuses %d Hz, so its %g Hz is resampled", rate_hz, block.rate_hz)
            self._told_hz = block.rate_hz
        channels = block.samples.shape[1]
        self._filter = self._filter or soxr.ResampleStream(block.rate_hz, rate_hz, channels)
        resampled = replace(
            block,
            start_s=block.start_s - self._inside_s,
            samples=self._filter.resample_chunk(block.samples),
            rate_hz=rate_hz,
        )
        self._inside_s += block.length_s - resampled.length_s
        return resampled
