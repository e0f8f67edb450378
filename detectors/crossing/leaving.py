"""A vehicle that stands on the crossing, followed until it is heard to drive off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from detectors.crossing.bearings import MOMENTS_A_STEP, Bearings
from detectors.crossing.curves import Curve
from detectors.crossing.events import Vehicle, direction_of
from detectors.crossing.lines import Line
from detectors.crossing.paths import Surroundings
from detectors.crossing.spectra import STEP_S

SILENT_AFTER_S = 2.5
HIDDEN_FROM_S = 0.75
TRAIN_LOUDER_DB = 10.0
# A departure is sought once the curves of the cars around it are known.
LEFT_AGO_S = (3.0, 8.0)

# `silent`: its engine stopped, and nothing drove off. `lost`: it may have left unheard.
Standing = Literal["running", "silent", "lost"]


@dataclass
class Stop:
    vehicle: Vehicle
    line: Line
    is_plain: bool  # it was heard all the way to its stop
    heard_s: float  # when its engine last was
    standing: Standing = "running"
    # Since then: for how long it would have been heard, and for how long it would not.
    silent_s: float = 0.0
    hidden_s: float = 0.0
    left_s: float | None = None  # when it seemed to drive off

    def has_gone(self, heard: Bearings, spans: tuple[float, ...], curves: Sequence[Curve]) -> bool:
        """After one more step. Its vehicle then ends when it left, or else when it last stood."""
        around = Surroundings(heard, self.line, spans, curves)
        self._listen(around)
        is_plainly_gone = self._seek_departure(around)
        if self.left_s is not None and (is_plainly_gone or self.silent_s >= SILENT_AFTER_S):
            self.vehicle.end_s = self.left_s
            return True
        self.vehicle.end_s = self.heard_s if self.standing == "lost" else heard.end_s
        return self.standing == "lost" and any(map(self._ran_through, curves))

    def _listen(self, around: Surroundings) -> None:
        heard, line = around.heard, self.line
        is_on = np.isfinite(line.levels_db(heard))
        # What runs through its place sounds there too, but not for long.
        steps = 6 if self.standing != "running" else 4 if self.hidden_s else 1
        if is_on[-steps * MOMENTS_A_STEP :].mean() >= (0.8 if steps == 6 else 0.5):
            self.standing, self.heard_s, self.left_s = "running", heard.end_s, None
            self.silent_s = self.hidden_s = 0
        elif self.standing == "running":
            exposed = (line.exposed(heard) * ~is_on)[-MOMENTS_A_STEP:].mean()
            self.silent_s += STEP_S * float(exposed)
            self.hidden_s += STEP_S * float(1 - line.exposed(heard)[-MOMENTS_A_STEP:].mean())
            if self.silent_s >= SILENT_AFTER_S:
                then = abs(heard.times_s - self.heard_s - 1) < 1.5
                moved = around.restless(then, within_db=10) > 0.1 or around.has_traffic(then)
                moved = moved or around.vague(then & ~is_on) >= MOMENTS_A_STEP
                is_open = self.hidden_s < HIDDEN_FROM_S and not moved
                self.standing = "silent" if self.is_plain and is_open else "lost"

    def _seek_departure(self, around: Surroundings) -> bool:
        """Notes any in `left_s`, and says whether it is beyond doubt."""
        times_s = around.heard.times_s
        ago_s = around.heard.end_s - times_s
        is_due = (
            (ago_s > LEFT_AGO_S[0]) & (ago_s < LEFT_AGO_S[1]) & (times_s > self.vehicle.start_s)
        )
        path = around.best_path(is_due, leaves=True, length=0.5)
        if not path or path.heard < max(0.25, 1.2 * path.unheard) or path.moments < 2.5:
            return False
        # A car that goes by draws a path from the line too, but also one up to it.
        came = around.best_path(abs(times_s - path.time_s - 0.3) < 1, False, [-path.side], 0.5)
        if came and came.weight > 0.6:
            return False
        # So does a train, which comes from straight ahead. But it then grows much louder.
        after_db = self.line.others_db(around.heard)[abs(times_s - path.time_s - 2) < 2]
        if self.heard_s < path.time_s - 3 or np.median(after_db) > TRAIN_LOUDER_DB:
            return False
        is_plain = path.heard > 0.8 and path.moments >= 7 and not path.is_sudden
        is_plain = is_plain and not around.has_traffic(abs(times_s - path.time_s - 2) < 3)
        if is_plain or (abs(path.time_s - self.heard_s) < 3 and self.heard_s < times_s[-1] - 1):
            self.left_s = path.time_s
        return is_plain

    def _ran_through(self, curve: Curve) -> bool:
        """A later vehicle in its lane. With no lane known, either will do."""
        is_its_way = self.vehicle.direction in (None, direction_of(curve.sense))
        return is_its_way and curve.time_s > self.heard_s + self.hidden_s + SILENT_AFTER_S
