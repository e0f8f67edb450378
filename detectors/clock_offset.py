"""How far a source's clock is from ours, learnt from when its frames are dated and when they come.

No frame comes before it is measured, so one from the future proves a fast clock at once. An old
one may only be late: a slow clock shows as frames that keep coming late by the same amount.
"""

from dataclasses import dataclass

WRONG_FROM_S = 60.0
RIGHT_WITHIN_S = 30.0
JITTER_S = 5.0
STEADY_S, STEADY_ARRIVALS = 60.0, 3


@dataclass(slots=True)
class ClockOffset:
    ahead_s: float = 0.0  # 0 while nothing shows it to be wrong
    is_steady: bool = False  # or else it may come of one frame with a wrong date
    # The latest run of arrivals that had the same lead.
    lead_s: float = 0.0
    since_s: float = 0.0
    arrivals: int = 0

    def note(self, time_s: float, received_s: float) -> None:
        """Of frames that came together, give the one that is furthest ahead."""
        lead_s = time_s - received_s
        if not self.arrivals or abs(lead_s - self.lead_s) > JITTER_S:
            self.lead_s, self.since_s, self.arrivals = lead_s, received_s, 0
        self.arrivals += 1
        is_steady = self.arrivals >= STEADY_ARRIVALS and received_s - self.since_s >= STEADY_S
        # Jitter must not move it, or it would change the gaps between corrected frames.
        is_news = abs(lead_s - self.ahead_s) > JITTER_S
        self.is_steady = is_steady or (self.is_steady and lead_s < self.ahead_s + JITTER_S)
        if abs(lead_s) <= RIGHT_WITHIN_S:
            self.ahead_s = 0.0
        elif is_news and lead_s > max(WRONG_FROM_S, self.ahead_s):
            self.ahead_s = lead_s
        elif is_news and is_steady:
            self.ahead_s = lead_s if abs(lead_s) > WRONG_FROM_S else 0.0
        elif self.ahead_s < 0 and lead_s > self.ahead_s + JITTER_S:
            self.ahead_s = 0.0  # it cannot be as slow as was thought

    def correction_s(self, time_s: float, received_s: float) -> float:
        """What to add. A slow clock gets nothing, as its frames may really be that old."""
        is_its_error = self.is_steady or time_s - received_s > RIGHT_WITHIN_S
        return -self.ahead_s if self.ahead_s > 0 and is_its_error else 0.0


def in_words(ahead_s: float) -> str:
    """Such as "10 min ahead"."""
    span_s, way = abs(ahead_s), "ahead" if ahead_s > 0 else "behind"
    for unit, unit_s, below in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48)):
        if span_s < below * unit_s:
            return f"{span_s / unit_s:.0f} {unit} {way}"
    return f"{span_s / 86_400:.0f} d {way}"
