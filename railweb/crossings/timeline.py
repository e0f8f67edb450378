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
    first_s: float = math.inf  # the first stamp
    unbroken_s: float = 0.0  # how much of the last sound came in order, and is marked
    # A checksum of each of the last frames that came next, and of those that were of the past.
    marks: bytes = b""
    past_marks: bytes = b""
    past_s: float = -math.inf  # when one of those was last analysed
    # Old frames since the last that came next: the first one's stamp, and when it was analysed.
    strays: tuple[float, float] | None = None
    gaps: list[tuple[float, float]] = field(default_factory=list)  # never heard, as stamps

    def place(self, stamp_s: float, length_s: float, pcm: bytes, now_s: float) -> Place:
        mark = hashlib.blake2b(struct.pack("<d", stamp_s) + pcm, digest_size=MARK_BYTES).digest()
        if mark in self.marks or mark in self.past_marks:
            return "repeat"
        late_s, age_s = stamp_s + self.shift_s - self.end_s, now_s - stamp_s - length_s
        if late_s > JITTER_S:
            self.shift_s = min(self.shift_s, max(age_s, 0))  # the clock may have been put right
        elif late_s < -JITTER_S and not self._has_stepped(stamp_s, length_s, age_s, now_s):
            self.past_marks, self.past_s = _with(self.past_marks, mark), now_s
            return "past"
        self.marks = _with(self.marks, mark)
        return "next"

    def advance(self, stamp_s: float, length_s: float, now_s: float) -> float:
        """For a frame that comes next. Returns how much sound is missing before it."""
        gap_s = stamp_s + self.shift_s - self.end_s
        if stamp_s + self.shift_s > now_s + AHEAD_S:
            # A clock that leaps ahead loses no more sound than the time that has passed.
            gap_s = min(gap_s, now_s - self.analysed_s)
        if gap_s > min(length_s / 2, JITTER_S):
            self.gaps = [*self.gaps[1 - GAPS_KEPT :], (self.end_s - self.shift_s, stamp_s)]
            self.unbroken_s = 0
        self.unbroken_s = min(self.unbroken_s + length_s, MARKS_KEPT * length_s)
        self.first_s = min(self.first_s, stamp_s)
        self.end_s, self.analysed_s, self.strays = stamp_s + self.shift_s + length_s, now_s, None
        return max(gap_s, 0)

    def fill(self, stamp_s: float, length_s: float) -> tuple[float, float] | None:
        """Takes a frame of the past out of the gap that it lies in, if any, and returns that."""
        if gap := self._gap_of(stamp_s + length_s / 2):
            rest = (gap[0], stamp_s), (stamp_s + length_s, gap[1])
            others = [other for other in self.gaps if other != gap]
            self.gaps = sorted([*others, *((a, b) for a, b in rest if b - a > length_s / 2)])
            self.gaps = self.gaps[-GAPS_KEPT:]
        return gap

    def _gap_of(self, time_s: float) -> tuple[float, float] | None:
        return next((gap for gap in self.gaps if gap[0] < time_s < gap[1]), None)

    def _has_stepped(self, stamp_s: float, length_s: float, age_s: float, now_s: float) -> bool:
        if abs(age_s) <= LIVE_S:
            self.shift_s = 0.0
            return True
        is_backlog = stamp_s > self.first_s and self._gap_of(stamp_s + length_s / 2)
        # After a pause, old stamps are as likely a recording that is played again.
        if is_backlog or (not self.strays and now_s - self.analysed_s > WAS_LIVE_S + length_s):
            return False
        first_s, seen_s = self.strays = self.strays or (stamp_s, now_s)
        keeps_pace = now_s - seen_s >= STRAYS_S and abs(stamp_s - first_s - now_s + seen_s) < 1
        # Other sound was heard at this time, so one of the two stamps is wrong.
        contradicts = self.end_s - self.shift_s - stamp_s < self.unbroken_s
        if keeps_pace or contradicts:
            self.shift_s = self.end_s - (first_s if keeps_pace else stamp_s)
        return keeps_pace or contradicts


def _with(marks: bytes, mark: bytes) -> bytes:
    return (marks + mark)[-MARKS_KEPT * MARK_BYTES :]
