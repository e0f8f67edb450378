"""Where a frame of sound belongs: next, in a gap of the past, or nowhere, as it is a repeat.

A box's clock may jitter or step, and an agent may send live sound ahead of its backlog. So a
frame's stamp is held against the frames before it and against the railway's time.
"""

import hashlib
import math
import struct
from dataclasses import dataclass, field
from typing import Literal

JITTER_S = 1.5  # a frame this near to where the last one ended follows it
LIVE_S = 3.0  # and one that ended this near to the present is live, whatever came before
AHEAD_S = 2.0  # no sound is dated later than this after its analysis
WAS_LIVE_S = 10.0
STRAYS_S = 2.0  # old stamps that keep pace with the clock for this long are a clock that stepped
MARKS_KEPT, MARK_BYTES, GAPS_KEPT = 600, 6, 50

Place = Literal["next", "past", "repeat"]


@dataclass
class Timeline:
    """Its times are the stamps plus `shift_s`, which undoes the steps back of the box's clock."""

    end_s: float = -math.inf
    shift_s: float = 0.0
    analysed_s: float = -math.inf  # when the last frame that came next was
    marks: bytes = b""  # a checksum of each of the last frames
    marked_s: float = 0.0  # how much sound they stand for
    # Old frames since the last that came next: the first one's stamp, and when it was analysed.
    strays: tuple[float, float] | None = None
    gaps: list[tuple[float, float]] = field(default_factory=list)  # never heard, as stamps

    def place(self, stamp_s: float, length_s: float, pcm: bytes, now_s: float) -> Place:
        mark = hashlib.blake2b(struct.pack("<d", stamp_s) + pcm, digest_size=MARK_BYTES).digest()
        if mark in self.marks:
            return "repeat"
        late_s, age_s = stamp_s + self.shift_s - self.end_s, now_s - stamp_s - length_s
        if late_s > JITTER_S:
            self.shift_s = min(self.shift_s, max(age_s, 0))  # the clock may have been put right
        elif late_s < -JITTER_S and not self._has_stepped(stamp_s, age_s, now_s):
            return "past"
        self.marks = (self.marks + mark)[-MARKS_KEPT * MARK_BYTES :]
        self.marked_s = min(self.marked_s + length_s, MARKS_KEPT * length_s)
        return "next"

    def advance(self, stamp_s: float, length_s: float, now_s: float) -> float:
        """For a frame that comes next. Returns how much sound is missing before it."""
        # A clock that leaps ahead loses no more sound than the time that has passed.
        gap_s = stamp_s + self.shift_s - self.end_s
        if stamp_s + self.shift_s > now_s + AHEAD_S:
            gap_s = min(gap_s, now_s - self.analysed_s)
        if gap_s > JITTER_S:
            self.gaps = [*self.gaps[1 - GAPS_KEPT :], (self.end_s - self.shift_s, stamp_s)]
        self.end_s, self.analysed_s, self.strays = stamp_s + self.shift_s + length_s, now_s, None
        return max(gap_s, 0)

    def gap_of(self, stamp_s: float) -> tuple[float, float] | None:
        return next((gap for gap in self.gaps if gap[0] - 0.1 < stamp_s < gap[1] - 1e-3), None)

    def _has_stepped(self, stamp_s: float, age_s: float, now_s: float) -> bool:
        if abs(age_s) <= LIVE_S:
            self.shift_s = 0.0
            return True
        gap = self.gap_of(stamp_s)
        if (gap and gap[0] > -math.inf) or now_s - self.analysed_s > WAS_LIVE_S:
            return False
        first_s, seen_s = self.strays = self.strays or (stamp_s, now_s)
        keeps_pace = now_s - seen_s >= STRAYS_S and abs(stamp_s - first_s - now_s + seen_s) < 1
        # Other sound was heard at this time, so one of the two stamps is wrong.
        contradicts = not gap and self.end_s - self.shift_s - stamp_s < self.marked_s
        if keeps_pace or contradicts:
            self.shift_s = self.end_s - (first_s if keeps_pace else stamp_s)
        return keeps_pace or contradicts
