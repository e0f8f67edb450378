"""Most messages give only a time of day or of week. This supplies the rest.

GPS counts weeks in ten bits, so a receiver that outlives its firmware gives a date that is a whole
number of eras of 1024 weeks too early. Such a date is put right only on evidence.
"""

import logging
import math
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime

from detectors.gnss import timescale

log = logging.getLogger(__name__)

ERA_S = 1024 * timescale.WEEK_S
_MOSCOW_AHEAD_S = 3 * 3600
_NEAR_S = 366 * timescale.DAY_S
# A recording steps back no further than this, so an earlier time of day is the next day's.
_BACK_S = 2 * 3600
# A receiver that starts cold makes up a time. With no fix, it is believed only in short steps.
_BLIND_STEP_S = 1.5 * 3600
_GLITCH_S, _MIDNIGHT_S = 60.0, 30.0
_CLOCK_SET_YEAR = 2025  # a box that says an earlier year does not know the date


def year_s(year: int) -> float:
    return datetime(year, 1, 1, tzinfo=UTC).timestamp()


def eras_to(unix_s: float, first_s: float, last_s: float) -> int:
    """How many eras bring a time forward into a span. 0 if none do."""
    eras = math.ceil((first_s - unix_s) / ERA_S)
    return eras if eras > 0 and unix_s + eras * ERA_S <= last_s else 0


@dataclass
class Calendar:
    unix_s: float  # roughly now, in the recording
    is_told: bool = False  # whether a message has given the date
    warns: bool = field(default=True, init=False)  # once, of a rollover
    earliest_s: float = field(default=0.0, init=False)  # by what the receiver knows of
    period_s: float = field(default=timescale.DAY_S, init=False)  # the longest that was filled in
    _epochs_s: list[float] = field(default_factory=list, init=False)  # the last two

    def tell(self, unix_s: float) -> None:
        self.unix_s, self.is_told, self._epochs_s = unix_s, True, []

    def not_before(self, year: int) -> None:
        """The receiver has named something that did not exist until then."""
        self.earliest_s = max(self.earliest_s, year_s(year))

    def lost_s(self, unix_s: float) -> float:
        """What a receiver's date lacks: nothing, or whole eras."""
        near = eras_to(unix_s, self.unix_s - _NEAR_S, self.unix_s + _NEAR_S) * self.is_told
        return ERA_S * (near or eras_to(unix_s, self.earliest_s, time.time() + timescale.DAY_S))

    def tell_utc(self, unix_s: float) -> float:
        """Takes a receiver's date and time, and gives the true Unix time."""
        unix_s += self._mend(unix_s)
        # At midnight, some receivers change the date a moment before or after the time.
        in_day_s = self.in_day(unix_s % timescale.DAY_S)
        is_midnight = (unix_s + _MIDNIGHT_S) % timescale.DAY_S < 2 * _MIDNIGHT_S
        is_a_day_out = round(abs(unix_s - in_day_s)) == timescale.DAY_S
        runs_on = self.is_told and abs(in_day_s - self.unix_s) < _MIDNIGHT_S
        self.tell(in_day_s if is_midnight and is_a_day_out and runs_on else unix_s)
        return self.unix_s

    def tell_gps(self, gps_s: float) -> float:
        """The same in GPS time, whose leap seconds are those of the true date."""
        gps_s += self._mend(timescale.to_unix(gps_s))
        self.tell(timescale.to_unix(gps_s))
        return gps_s

    def _mend(self, unix_s: float) -> float:
        if (lost_s := self.lost_s(unix_s)) and self.warns:
            self.warns = False
            said, true = (datetime.fromtimestamp(unix_s + s, UTC).date() for s in (0, lost_s))
            log.warning("The receiver is past a week rollover: its %s is taken for %s", said, true)
        return lost_s

    def next_epoch(self, utc_s: float, has_fix: bool) -> float:
        """The Unix time of a receiver's next epoch, from its time of day."""
        unix_s = self.in_day(utc_s)
        if self._epochs_s:
            # After one wild time, the recording goes on from where it was.
            before_s = self._epochs_s[0]
            unix_s = timescale.nearest(utc_s, before_s, timescale.DAY_S)
            if not 0 <= unix_s - before_s < _GLITCH_S:
                ahead_s = self.unix_s + timescale.DAY_S / 2 - _BACK_S
                unix_s = timescale.nearest(utc_s, ahead_s, timescale.DAY_S)
        if has_fix or (self._epochs_s and 0 <= unix_s - self.unix_s <= _BLIND_STEP_S):
            self.unix_s, self._epochs_s = unix_s, [*self._epochs_s[-1:], unix_s]
        return unix_s

    def in_day(self, utc_s: float) -> float:
        """Unix time."""
        return timescale.nearest(utc_s, self.unix_s, timescale.DAY_S)

    def in_week(self, tow_s: float) -> float:
        """GPS time."""
        self.period_s = timescale.WEEK_S
        return timescale.nearest(tow_s, timescale.from_unix(self.unix_s))

    def in_moscow_day(self, moscow_s: float) -> float:
        """GPS time, from the time of day that GLONASS keeps."""
        return timescale.from_unix(self.in_day(moscow_s - _MOSCOW_AHEAD_S))


class LiveCalendar(Calendar):
    """It follows the box's date, as far as that is known, until the receiver gives its own."""

    def __init__(self, unix_s: float, is_told: bool = True) -> None:
        super().__init__(unix_s, is_told)
        self.is_from_receiver, self._box_s, self._ahead_s = False, unix_s, 0.0

    def follow(self, now_s: float) -> None:
        """The box's time. Call it before each message."""
        self._box_s = now_s
        # A receiver's date runs on through a silence, by a clock that nobody sets.
        self.unix_s = time.monotonic() + self._ahead_s if self.is_from_receiver else now_s

    def tell(self, unix_s: float) -> None:
        super().tell(unix_s)
        self.is_from_receiver, self._ahead_s = True, unix_s - time.monotonic()

    def lost_s(self, unix_s: float) -> float:
        if self._box_s < (set_s := year_s(_CLOCK_SET_YEAR)):
            return ERA_S * eras_to(unix_s, set_s, set_s + ERA_S / 2)
        return ERA_S * eras_to(unix_s, self._box_s - _NEAR_S, self._box_s + _NEAR_S)

    def next_epoch(self, utc_s: float, has_fix: bool) -> float:
        unix_s = self.in_day(utc_s)
        if has_fix:
            self.unix_s, self._ahead_s = unix_s, unix_s - time.monotonic()
        return unix_s
