"""Whether a line is a vehicle that drove on to the crossing and stopped, and when and from where.

The line alone will not do. A warning bell draws one, and so does a train that is far off. Nor will
a path that leads to it: a sound that begins as a car goes by hides the rest of that car's way.
So `stop_network` weighs all that was heard around it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from detectors.crossing.bearings import LEVEL_DB, Bearings
from detectors.crossing.curves import Curve
from detectors.crossing.events import Direction, direction_of
from detectors.crossing.lines import Line
from detectors.crossing.paths import Surroundings
from detectors.crossing.stop_network import judge

LIKELY_LOG_ODDS, PLAIN_LOG_ODDS = 2.25, 6.0
TRAIN_LOUDER_DB = 20.0  # than a line, for half of what is remembered: no car lasts so long
TIMED_WITHIN_S = 1.5  # by the network


@dataclass(frozen=True)
class Arrival:
    line: Line
    stop_s: float
    direction: Direction | None
    is_plain: bool  # beyond doubt

    @classmethod
    def of(
        cls, heard: Bearings, line: Line, spans: tuple[float, ...], curves: Sequence[Curve]
    ) -> Self | None:
        """None if it is unlikely to be one."""
        verdict = judge(heard, line, float(np.median(spans)))
        # A train that draws away also slows to a steady bearing.
        is_after_train = np.median(heard.sources[LEVEL_DB].max(axis=1)) > (
            line.level_db + TRAIN_LOUDER_DB
        )
        if verdict.log_odds < (PLAIN_LOG_ODDS if is_after_train else LIKELY_LOG_ODDS):
            return None
        stop_s, is_plain = heard.end_s - verdict.stood_s, verdict.log_odds >= PLAIN_LOG_ODDS
        is_due = abs(heard.times_s - stop_s) < TIMED_WITHIN_S
        path = Surroundings(heard, line, spans, curves).best_path(is_due)
        # One that is much louder, or runs while the line sounds, is another vehicle's.
        is_own = path and path.crowded < 0.4 and path.louder_db < 10
        if path and is_own and path.heard > max(0.45, 1.5 * path.unheard) and path.moments >= 5:
            return cls(line, path.time_s, direction_of(-path.side), is_plain)
        return cls(line, stop_s, None, is_plain)
