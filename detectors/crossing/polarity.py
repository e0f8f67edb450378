"""Whether one microphone is wired the other way round, which turns the sound map upside down."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats

STRONG_FIT = 0.4
LOPSIDED = 0.3  # of a peak's height: by this much it outdoes the troughs beside it
IN_PHASE = 0.7
VOTES_TO_BE_SURE, MAX_VOTES = 3.0, 8.0


@dataclass
class Polarity:
    votes: float = 0.0  # for both being wired alike
    inverted: bool | None = None  # until it has been heard

    def take(self, columns: Floats, lowest_correlation: float) -> None:
        """A broad sound draws one peak in each of the map's `columns`, or else one trough."""
        peaks, troughs = columns.max(axis=0), -columns.min(axis=0)
        heights = np.maximum(peaks, troughs)
        tells = (heights > STRONG_FIT) & (abs(peaks - troughs) > LOPSIDED * heights)
        vote = 2 * float((np.sign(peaks - troughs) * tells).mean())
        if abs(lowest_correlation) > IN_PHASE:
            vote += float(np.sign(lowest_correlation)) / 2
        # Chance votes fade, so that they cannot add up over a quiet night.
        self.votes = min(max(0.98 * self.votes + vote, -MAX_VOTES), MAX_VOTES)
        if abs(self.votes) >= VOTES_TO_BE_SURE:
            self.inverted = self.votes < 0
