"""Chatter: one sign of one device is raised far more often than is that device's habit."""

import bisect
import math
from dataclasses import dataclass, field

DAY_S = 86_400.0
CHATTER_RAISES, CHATTER_S = 4, 300.0
# However quiet the device, it takes this many raises in so many seconds.
WINDOWS = ((24, 6 * 3600.0), (12, 3600.0), (CHATTER_RAISES, CHATTER_S))
# A habit is what a sign did on three of the last seven days, so a fault of two days is none.
HABIT_DAYS, HABIT_NEEDS_DAYS = 7, 3
UNKNOWN_A_DAY = 36
# Beyond these it is a fault, however long it has gone on.
MOST_A_DAY, LARGEST_BURST = 144, 6
RUN_ENDS_S = 3600.0
SHORTEST_PAUSE_S, LONGEST_PAUSE_S = 300.0, 1800.0
_MOST_KEPT = 200


def far_above(expected: float) -> float:
    """A count that is three times the expected, and five Poisson deviations more."""
    return 3 * expected + 5 * math.sqrt(expected)


def count_in_words(sign: str) -> str:
    """How the reason of an incident begins if that sign chatters."""
    return f"chatter: {sign} was raised "


def mostly_in_words(sign: str) -> str:
    return f"{sign} keeps clearing, but stands for most of the time"


def is_blamed(sign: str, reason: str) -> bool:
    """Whether an incident's reason says that this sign chatters."""
    return reason.startswith((count_in_words(sign), mostly_in_words(sign)))


@dataclass(slots=True)
class Habit:
    raises_s: list[float] = field(default_factory=list)  # of the present run
    counts: dict[int, int] = field(default_factory=dict)  # by day
    bursts: dict[int, int] = field(default_factory=dict)  # by day: the most in five minutes
    chattering: bool = False

    def note(self, now_s: float, watched_from_s: float) -> tuple[int, float] | None:
        """Count a raise. If chatter begins with it, returns how many came in how many seconds."""
        if self.chattering and (self._has_paused(now_s) or self.is_usual(now_s, watched_from_s)):
            self.start_over()
        if self.note_if_sparse(now_s):
            return None
        day = math.floor(now_s / DAY_S)
        self.counts[day] = self.counts.get(day, 0) + 1
        self.raises_s.append(now_s)
        del self.raises_s[:-_MOST_KEPT]
        if (burst := self._within(CHATTER_S)) >= max(CHATTER_RAISES, self.bursts.get(day, 0)):
            self.bursts[day] = burst
        return None if self.chattering else self._begins(now_s, watched_from_s)

    def note_if_sparse(self, now_s: float) -> bool:
        """Count a raise only if it is too far from the last ones to be chatter on any device."""
        run = self.raises_s
        if self.chattering:
            return False
        if run and now_s - run[-1] > RUN_ENDS_S:
            run.clear()
        elif len(run) >= CHATTER_RAISES - 1 and (
            now_s - run[1 - CHATTER_RAISES] <= CHATTER_S or len(run) >= WINDOWS[1][0] - 1
        ):
            return False
        day = math.floor(now_s / DAY_S)
        self.counts[day] = self.counts.get(day, 0) + 1
        run.append(now_s)
        return True

    def is_usual(self, now_s: float, watched_from_s: float) -> bool:
        """Whether the pace of the present run is under three times the habit's."""
        habit_s = 3 * self._gap_s()
        return MOST_A_DAY * habit_s > DAY_S and self._a_day(now_s, watched_from_s) * habit_s > DAY_S

    def remember(self, now_s: float) -> None:
        """Keep the sign in mind for as long as after a raise, without counting one."""
        self.counts.setdefault(math.floor(now_s / DAY_S), 0)

    def start_over(self) -> None:
        self.raises_s.clear()
        self.chattering = False

    def forget(self, now_s: float) -> None:
        if self.raises_s and now_s - self.raises_s[-1] > RUN_ENDS_S:
            self.start_over()
        oldest = now_s // DAY_S - HABIT_DAYS
        for days in (self.counts, self.bursts):
            while days and (first := next(iter(days))) < oldest:
                del days[first]

    def _within(self, window_s: float) -> int:
        return len(self.raises_s) - bisect.bisect_left(self.raises_s, self.raises_s[-1] - window_s)

    def _begins(self, now_s: float, watched_from_s: float) -> tuple[int, float] | None:
        for fewest, window_s in WINDOWS:
            if (raises := self._within(window_s)) < fewest:
                continue
            needed = far_above(self._a_day(now_s, watched_from_s) * window_s / DAY_S)
            if window_s == CHATTER_S:
                burst = _habitual(self.bursts, _days(now_s, watched_from_s)) or 0
                needed = max(needed, 2 * min(burst, LARGEST_BURST))
            if raises >= needed:
                self.chattering = True
                return raises, window_s
        return None

    def _gap_s(self) -> float:
        lately = self.raises_s[-12:]
        return (lately[-1] - lately[0]) / max(len(lately) - 1, 1)

    def _has_paused(self, now_s: float) -> bool:
        pause_s = min(max(5 * self._gap_s(), SHORTEST_PAUSE_S), LONGEST_PAUSE_S)
        return now_s - self.raises_s[-1] > pause_s

    def _a_day(self, now_s: float, watched_from_s: float) -> float:
        days = _days(now_s, watched_from_s)
        if (usual := _habitual(self.counts, days)) is not None:
            return min(usual, MOST_A_DAY)
        seen = max((self.counts.get(day, 0) for day in days), default=UNKNOWN_A_DAY)
        return min(seen, UNKNOWN_A_DAY)


def _days(now_s: float, watched_from_s: float) -> range:
    """Those before today that the monitor saw for the most part."""
    today = math.floor(now_s / DAY_S)
    return range(max(today - HABIT_DAYS, round(watched_from_s / DAY_S)), today)


def _habitual(by_day: dict[int, int], days: range) -> int | None:
    if len(days) < HABIT_NEEDS_DAYS:
        return None
    return sorted(by_day.get(day, 0) for day in days)[-HABIT_NEEDS_DAYS]
