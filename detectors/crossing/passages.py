"""A model's scores, step by step, become passages of trains."""

import itertools
from dataclasses import dataclass, field

from detectors.crossing.events import Direction, Passage, direction_of
from detectors.crossing.spectra import STEP_S

# Evidence is the running sum of the scores that go against the present state.
EVIDENCE_TO_START = 1.0
EVIDENCE_TO_END = 4.0
MAX_SCORE = 1.0
MAX_DOUBT_S = 6.0
MIN_RISE_DB = 3.0  # whatever sounds like a train but is no louder than the quiet is not here

# A score lags the sound, so the level sets a passage's ends: it lasts while it is about as loud.
EDGE_DB = 8.0
LOOK_BACK_S = 3.0
LAG_S = 1.5

SIDE_S = 2.0  # the sound this long either side of a start or end tells which side the train is on
MIN_DELAY_S = 0.15e-3
KEPT_STEPS = 30


@dataclass(frozen=True)
class Step:
    """A score of 0 says nothing. The rise over the quiet and the loudest delay may be NaN."""

    end_s: float
    score: float
    level_db: float
    rise_db: float
    delay_s: float


@dataclass
class PassageTracker:
    passing: Passage | None = None
    evidence: float = 0.0
    doubt_from_s: float = 0.0
    recent: list[Step] = field(default_factory=list)
    came_from: int = 0

    def take(self, step: Step) -> Passage | None:
        """Returns a passage when it has ended."""
        self.recent = [*self.recent, step][-KEPT_STEPS:]
        score = min(max(step.score, -MAX_SCORE), MAX_SCORE)
        if not self.passing and (step.rise_db < MIN_RISE_DB or not score):
            score = -MAX_SCORE
        if not self.evidence:
            self.doubt_from_s = step.end_s - STEP_S
        self.evidence = max(self.evidence + (-score if self.passing else score), 0)
        if not self.passing:
            if self.evidence >= EVIDENCE_TO_START:
                self.passing, self.evidence = Passage(self._start_s(), step.end_s), 0
                self.came_from = self._side(self.passing.start_s)
            return None
        if score > 0:
            self.passing.end_s = step.end_s
        if self.evidence >= EVIDENCE_TO_END or step.end_s - self.passing.end_s >= MAX_DOUBT_S:
            return self.finish()
        return None

    def finish(self) -> Passage | None:
        passage, self.passing, self.evidence = self.passing, None, 0
        if passage:
            passage.end_s = self._end_s(passage)
            passage.direction = self._direction(passage)
            self.recent = [step for step in self.recent if step.end_s > passage.end_s]
        return passage

    def _start_s(self) -> float:
        doubted = [step for step in self.recent if step.end_s > self.doubt_from_s]
        edge_db = max(step.level_db for step in doubted) - EDGE_DB
        before = (
            s for s in reversed(self.recent) if 0 <= self.doubt_from_s - s.end_s < LOOK_BACK_S
        )
        loud = itertools.takewhile(lambda step: step.level_db >= edge_db, before)
        return self.doubt_from_s - STEP_S * len(list(loud))

    def _end_s(self, passage: Passage) -> float:
        last = [s for s in self.recent if 0 <= passage.end_s - s.end_s <= LAG_S]
        last = [step for step in last if step.end_s > passage.start_s]
        edge_db = max((step.level_db for step in last), default=0) - EDGE_DB
        return max((step.end_s for step in last if step.level_db >= edge_db), default=passage.end_s)

    def _direction(self, passage: Passage) -> Direction | None:
        """Only microphones set along the track hear a train come and go on different sides."""
        went_to = self._side(passage.end_s)
        return direction_of(went_to) if went_to and went_to == -self.came_from else None

    def _side(self, time_s: float) -> int:
        delays_s = [s.delay_s for s in self.recent if abs(s.end_s - STEP_S / 2 - time_s) <= SIDE_S]
        votes = sum((delay_s > MIN_DELAY_S) - (delay_s < -MIN_DELAY_S) for delay_s in delays_s)
        return 0 if abs(votes) <= len(delays_s) / 2 else 1 if votes > 0 else -1
