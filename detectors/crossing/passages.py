"""A model's scores, step by step, become passages of trains."""

from dataclasses import dataclass, field

from detectors.crossing.events import Direction, Passage, direction_of
from detectors.crossing.spectra import STEP_S

# Evidence is the running sum of the scores that go against the present state.
EVIDENCE_TO_START = 1.0
EVIDENCE_TO_END = 4.0
MAX_SCORE = 0.9  # so that no single step starts a passage
MAX_DOUBT_S = 6.0
MIN_RISE_DB = 3.0  # whatever sounds like a train but is no louder than the quiet is not here

SIDE_S = 2.0  # the sound this long either side of a start or end tells which side the train is on
MIN_DELAY_S = 0.15e-3


@dataclass
class PassageTracker:
    passing: Passage | None = None
    evidence: float = 0.0
    doubt_from_s: float = 0.0
    delays: list[tuple[float, float]] = field(default_factory=list)  # time and delay, in seconds
    came_from: int = 0

    def take(self, now_s: float, score: float, rise_db: float, delay_s: float) -> Passage | None:
        """Returns a passage when it has ended. The rise and the delay may be NaN."""
        self.delays = [*self.delays[-round(15 / STEP_S) :], (now_s - STEP_S / 2, delay_s)]
        score = min(max(score, -MAX_SCORE), MAX_SCORE)
        if not self.passing and rise_db < MIN_RISE_DB:
            score = -MAX_SCORE
        if not self.evidence:
            self.doubt_from_s = now_s - STEP_S
        self.evidence = max(self.evidence + (-score if self.passing else score), 0)
        if not self.passing:
            if self.evidence >= EVIDENCE_TO_START:
                # The score lags the sound by about a step.
                self.passing = Passage(max(self.doubt_from_s - STEP_S, 0), now_s)
                self.evidence, self.came_from = 0, self._side(self.doubt_from_s - STEP_S)
            return None
        if score > 0:
            self.passing.end_s = now_s
        if self.evidence >= EVIDENCE_TO_END or now_s - self.passing.end_s >= MAX_DOUBT_S:
            return self.finish()
        return None

    def finish(self) -> Passage | None:
        passage, self.passing, self.evidence = self.passing, None, 0
        if passage:
            passage.direction = self._direction(passage)
        return passage

    def _direction(self, passage: Passage) -> Direction | None:
        """Only microphones set along the track hear a train come and go on different sides."""
        went_to = self._side(passage.end_s)
        return direction_of(went_to) if went_to and went_to == -self.came_from else None

    def _side(self, time_s: float) -> int:
        delays_s = [delay_s for at_s, delay_s in self.delays if abs(at_s - time_s) <= SIDE_S]
        votes = sum((delay_s > MIN_DELAY_S) - (delay_s < -MIN_DELAY_S) for delay_s in delays_s)
        return 0 if abs(votes) <= len(delays_s) / 2 else 1 if votes > 0 else -1
