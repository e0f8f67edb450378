"""Whether a new line is a vehicle that drove on to the crossing and stopped.

The line alone will not do. A warning bell draws one, and so does a train that is far off. Nor will
a path that leads to it: a sound that begins as a car goes by hides the rest of that car's way.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from detectors.crossing.bearings import MOMENTS_A_STEP, SURE, TONAL, Bearings
from detectors.crossing.curves import Curve
from detectors.crossing.lines import Line
from detectors.crossing.paths import Path, Surroundings

OLD_MOMENTS = 32  # a line that sounds in the first of these is no longer new
PLAIN_AFTER_S, LIKELY_AFTER_S = 3.5, 4.5
BELL_TONAL, ENGINE_TONAL = 0.45, 0.17
INSECTS_HZ, ENGINE_HZ, RUMBLE_HZ = 1800, 800, 300
ENGINE_OVER_QUIET_DB = (0, 26)
ENGINE_UNDER_CAR_DB = 16.5
LONG_PATH_ROWS = 8
REVVING_DB = 5.5  # the spread of an engine's level


def began_s(heard: Bearings, line: Line) -> float | None:
    """None if it was there before all that is remembered."""
    is_on = line.levels_db(heard) > line.level_db - 6
    since = np.cumsum((is_on - ~is_on * line.exposed(heard) - 0.05)[::-1])[::-1]
    first = int(since.argmax())
    if first < OLD_MOMENTS or is_on[:OLD_MOMENTS].mean() > 0.4:
        return None
    return float(heard.times_s[first])


@dataclass(frozen=True)
class Arrival:
    """What was heard of a new line, and of the way to it. Shares run from 0 to 1."""

    line: Line
    start_s: float
    path: Path
    stood_s: float
    steady: float  # the share of that time in which it was heard, if it could be
    spread_db: float
    fading_db: float  # a line that fades is something going straight away, such as a train
    over_quiet_db: float
    hidden: float  # the share of the moments just before it
    went_on: float  # the share of a path beyond it that was heard too
    restless: float  # the share of its moments in which something unexplained moved
    under_car_db: float | None  # than one that passed as it began; 0 if it was not followed
    moments_before: int  # in which it was heard before it began
    with_bell: bool  # one began to ring at about the same time

    @classmethod
    def of(
        cls,
        heard: Bearings,
        line: Line,
        start_s: float,
        spans: tuple[float, ...],
        curves: Sequence[Curve],
        quiet_db: float,
    ) -> Self | None:
        if heard.end_s - start_s < PLAIN_AFTER_S or line.pitch_hz > INSECTS_HZ:
            return None
        around, times_s = Surroundings(heard, line, spans, curves), heard.times_s
        levels_db, exposed = line.levels_db(heard), line.exposed(heard)
        is_on, since = np.isfinite(levels_db), times_s >= start_s
        # It may have been hidden for a while after it stopped.
        lacking = np.cumsum((exposed * ~is_on * ~since)[::-1])[::-1]
        is_due = (lacking < 1.5 * MOMENTS_A_STEP) & (abs(times_s - start_s + 1.25) < 2.75)
        if not (path := around.best_path(is_due)):
            return None
        onward = around.best_path(abs(times_s - path.time_s + 0.3) < 1, True, [-path.side])
        own_db, stop_s = levels_db[since & is_on], max(start_s, path.time_s)
        has_car = any(-5 < curve.time_s - start_s < 1 for curve in curves)
        rings = (heard.sources[TONAL] * heard.sources[SURE] > BELL_TONAL).any(axis=1)
        rang = rings[times_s < start_s - 4].mean() if times_s[0] < start_s - 4 else 0
        return cls(
            line,
            start_s,
            path,
            stood_s=heard.end_s - stop_s,
            steady=float(is_on[since].sum() / np.maximum(is_on, exposed)[since].sum()),
            spread_db=float(own_db.std()),
            fading_db=float(np.median(own_db[:8]) - np.median(own_db[-8:])),
            over_quiet_db=line.level_db - quiet_db,
            hidden=float(1 - exposed[abs(times_s - start_s + 1.25) < 1.25].mean()),
            went_on=onward.weight if onward else 0.0,
            restless=around.restless(times_s > stop_s),
            under_car_db=around.passing_db(abs(times_s - start_s + 2) < 3) if has_car else None,
            moments_before=int((levels_db > line.level_db - 5)[times_s < start_s - 1].sum()),
            with_bell=bool(rang < 0.1 and rings[since].mean() > 0.3),
        )

    @property
    def is_plain(self) -> bool:
        """It was heard all the way to its stop, in the open."""
        path = self.path
        # A quick path may be the first half of any car's, if a louder sound then hides the rest.
        is_whole = path.louder_db > -6 and not (path.is_sudden and self.under_car_db is not None)
        return (
            self._keeps_still(PLAIN_AFTER_S, spread_db=3.3, restless=0.15)
            and self.has_path
            and (is_whole or self._is_slow)
            and (path.rows >= LONG_PATH_ROWS or path.moments >= 12)
            and path.heard > 0.75
            and path.crowded < 0.25
            and self.hidden < 0.7
            and self.went_on < 0.35
            and self.line.tonal < BELL_TONAL
        )

    @property
    def is_likely(self) -> bool:
        """Other sound hid some of its way. The less was heard, the more the line must tell."""
        path, line = self.path, self.line
        if self._is_slow and self.went_on < 0.6:
            return self._keeps_still(LIKELY_AFTER_S, spread_db=REVVING_DB, restless=0.5)
        # An engine that stands near the bell's bearing is given some of the bell's tones.
        is_engine = line.tonal < (
            0.6 if line.pitch_hz < RUMBLE_HZ and path.heard > 0.6 else ENGINE_TONAL
        )
        if not is_engine or self.over_quiet_db < ENGINE_OVER_QUIET_DB[0]:
            return False
        is_long = path.rows >= LONG_PATH_ROWS and path.moments >= 8 and self.went_on < 0.5
        # A train's tail draws a steady path, and then hides what is straight ahead.
        is_tail = path.is_sudden and self.hidden > 0.9
        if is_long and self.has_path and path.unheard < 0.25 and not is_tail:
            return self._keeps_still(LIKELY_AFTER_S, spread_db=REVVING_DB, restless=0.25)
        # An engine that is revved is heard on only part of its way, even with nothing else about.
        is_alone = self.under_car_db is None and path.crowded < 0.1 and self.went_on < 0.2
        is_traced = path.heard > 0.55 and path.moments >= 5 and path.rows >= LONG_PATH_ROWS
        if is_alone and is_traced and line.pitch_hz < RUMBLE_HZ / 2 and abs(path.louder_db) < 5:
            return self._keeps_still(LIKELY_AFTER_S, spread_db=4.5, restless=0.1)
        # The delay of a deep rumble is vague, and so is its path.
        is_vague = is_long and line.pitch_hz < RUMBLE_HZ and path.heard > max(0.4, path.unheard)
        is_vague |= line.pitch_hz < RUMBLE_HZ / 2 and path.heard - path.unheard > 0.5 > self.hidden
        return (
            self._keeps_still(LIKELY_AFTER_S, spread_db=2.8, restless=0.2)
            and (self._is_behind_car or is_vague)
            and line.pitch_hz < (2 if self.spread_db < 1.35 else 1) * ENGINE_HZ
            and self.over_quiet_db < ENGINE_OVER_QUIET_DB[1]
            and self.moments_before < 8
        )

    @property
    def has_path(self) -> bool:
        path = self.path
        return self._is_slow or (
            path.heard > max(0.45, 1.5 * path.unheard)
            and path.moments >= 5
            and path.crowded < 0.4
            and path.louder_db < 10
            # Over a few rows, one fixed source giving way to another looks much the same.
            and (path.rows >= LONG_PATH_ROWS or path.louder_db > -3)
            and self.start_s - path.time_s < 2
        )

    @property
    def has_braked(self) -> bool:
        return self._is_slow or (self.is_plain and not self.path.is_sudden)

    @property
    def _is_behind_car(self) -> bool:
        if self.under_car_db is None or self.path.heard < self.path.unheard or self.with_bell:
            return False
        was_heard = self.under_car_db != 0 or min(self.went_on, self.path.weight) > 0.5
        return was_heard and self.under_car_db < ENGINE_UNDER_CAR_DB

    @property
    def _is_slow(self) -> bool:
        """It was followed for longer than a car that drives on takes to get there."""
        path = self.path
        is_long = path.moments >= (24 if path.is_sudden else 18) and path.rows >= LONG_PATH_ROWS - 2
        is_clean = path.heard > 0.75 and path.unheard < 0.22 and path.crowded < 0.25
        return is_long and is_clean and self.start_s - path.time_s < 2

    def _keeps_still(self, for_s: float, spread_db: float, restless: float) -> bool:
        return (
            self.stood_s > for_s
            and self.steady > 0.8
            and -8 < self.fading_db < 6
            and self.spread_db < spread_db
            and self.restless < restless
        )
