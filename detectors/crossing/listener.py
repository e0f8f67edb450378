"""A stream of sound, turned into passages of trains."""

from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.paper import PaperModel, frame_samples, spectra

FRAMES_A_VERDICT = 24  # about half a second
VERDICTS_TO_START = 2
VERDICTS_TO_END = 4


@dataclass
class Passage:
    start_s: float
    end_s: float


@dataclass
class Listener:
    """It gives the same passages however the sound is cut into blocks."""

    rate_hz: int
    start_s: float
    judged_samples: int = 0
    unjudged: Floats = field(default_factory=lambda: np.zeros(0, np.float32))
    probability: float | None = None
    passing: Passage | None = None
    dissent: int = 0  # verdicts in a row that go against the present state

    @property
    def heard_until_s(self) -> float:
        return self.start_s + (self.judged_samples + len(self.unjudged)) / self.rate_hz

    def hear(self, sound: Floats, model: PaperModel) -> list[Passage]:
        """Take the next samples of one channel, and return the passages that ended."""
        size = FRAMES_A_VERDICT * frame_samples(self.rate_hz)
        sound, ended = np.concatenate([self.unjudged, sound]), []
        whole = len(sound) // size * size
        for block in sound[:whole].reshape(-1, size):
            self.judged_samples += size
            now_s = self.start_s + self.judged_samples / self.rate_hz
            self.probability = float(model.probability(spectra(block, self.rate_hz)).mean())
            is_train = self.probability > 0.5
            self.dissent = 0 if is_train == bool(self.passing) else self.dissent + 1
            if self.passing and is_train:
                self.passing.end_s = now_s
            elif self.passing and self.dissent == VERDICTS_TO_END:
                ended.append(self.passing)
                self.passing, self.dissent = None, 0
            elif is_train and self.dissent == VERDICTS_TO_START:
                self.passing = Passage(now_s - self.dissent * size / self.rate_hz, now_s)
                self.dissent = 0
        self.unjudged = sound[whole:]
        return ended
