"""Cutting a stream of sound into the steps by which it is judged."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing import spectra
from detectors.crossing.spectra import STEP_S


@dataclass
class Steps:
    """Cuts sound into steps, each with a little of the one before."""

    rate_hz: int
    count: int = 0
    waiting: Floats = field(default_factory=lambda: np.zeros((0, 0), np.float32))

    def cut(self, samples: Floats) -> Iterator[Floats]:
        """From (n, channels) to arrays of (channels, n). Only the first two channels are used."""
        sound = samples[:, :2].T.astype(np.float32, order="C")
        overlap = spectra.overlap_samples(self.rate_hz)
        if self.count and sound.size and not self.waiting.size:  # what came before is lost
            sound = np.pad(sound, ((0, 0), (overlap, 0)), "reflect")
        self.waiting = np.hstack([self.waiting, sound]) if self.waiting.size else sound
        while True:
            size = (
                self._start(self.count + 1) - self._start(self.count) + overlap * bool(self.count)
            )
            if self.waiting.shape[1] < size:
                return
            step, self.waiting = self.waiting[:, :size], self.waiting[:, size - overlap :]
            self.count += 1
            yield step

    def _start(self, step: int) -> int:
        return int(step * STEP_S * self.rate_hz)

    @property
    def end_s(self) -> float:
        return self.count * STEP_S

    @property
    def waiting_s(self) -> float:
        overlap = spectra.overlap_samples(self.rate_hz) * bool(self.count)
        return max(self.waiting.shape[1] - overlap, 0) / self.rate_hz
