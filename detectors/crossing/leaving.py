"""A vehicle that stands on the crossing, followed until it is heard to drive off."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from detectors.crossing.bearings import LEVEL_DB, MOMENTS_A_STEP, Bearings
from detectors.crossing.curves import Curve
from detectors.crossing.events import Vehicle, direction_of
from detectors.crossing.lines import BURST_MOMENTS, Line
from detectors.crossing.paths import Surroundings
from detectors.crossing.spectra import STEP_S

SILENT_AFTER_S = 2.5
HIDDEN_FROM_S = 0.75
PULLED_HIDDEN_S = 6.5  # after a departure in doubt, so long hidden leaves it in doubt for good
RESUMED_FOR_S = 5.0  # what sounds in its place for less than this may be a train's tail
CAUTION_DB = 3.0  # a sound of the same pitch can hide an engine although it is a little quieter
LOUDER_DB, RACED_DB = 4.0, 15.0
TRAIN_LOUDER_DB, DROWNED_DB = 10.0, 3.0
# A departure is sought once the curves of the cars around it are known.
LEFT_AGO_S = (3.0, 8.0)

# `silent`: its engine stopped, and nothing drove off. `lost`: it may have left unheard.
Standing = Literal["running", "silent", "lost"]


@dataclass
class Stop:
    vehicle: Vehicle
    line: Line
    is_plain: bool  # its arrival was beyond doubt
    heard_s: float  # when its engine last was
    standing: Standing = "running"
    # Since then: for how long it would have been heard, and for how long it would not.
    silent_s: float = 0.0
    hidden_s: float = 0.0
    resumed_s: float = -1e9  # when it was last heard again, after it had seemed to be gone
    left_s: float | None = None  # when it seemed to drive off
    proof_s: float = SILENT_AFTER_S  # the silence that must follow, for that to be believed

    def has_gone(self, heard: Bearings, spans: tuple[float, ...], curves: Sequence[Curve]) -> bool:
        """After one more step. Its vehicle then ends when it left, or else when it last stood."""
        around = Surroundings(heard, self.line, spans, curves)
        self._listen(around)
        is_plainly_gone = self._seek_departure(around)
        if (
            not is_plainly_gone
            and self.proof_s > SILENT_AFTER_S
            and self.hidden_s > PULLED_HIDDEN_S
        ):
            self.left_s = None
        if self.left_s is not None and self._grew_louder(heard, self.left_s):
            self.left_s = None
        if self.left_s is not None and (is_plainly_gone or self.silent_s >= self.proof_s):
            self.vehicle.end_s = self.left_s
            return True
        self.vehicle.end_s = self.heard_s if self.standing == "lost" else heard.end_s
        if self.standing != "lost" or self._may_sound_on(heard):
            return False
        return any(map(self._ran_through, curves))

    def _may_sound_on(self, heard: Bearings) -> bool:
        """Revved hard, an engine is too loud to be known for the one that idled."""
        raced = replace(self.line, level_db=self.line.level_db + RACED_DB)
        bursts = self.line.bursts(heard) | raced.bursts(heard)
        return bool(bursts[heard.times_s > self.heard_s].any())

    def _listen(self, around: Surroundings) -> None:
        heard, line = around.heard, self.line
        is_on = np.isfinite(line.levels_db(heard))
        # What runs through its place sounds there too, but not for long.
        steps = 6 if self.standing != "running" else 4 if self.hidden_s else 1
        is_steady = is_on[-steps * MOMENTS_A_STEP :].mean() >= (0.8 if steps == 6 else 0.5)
        if is_steady or (self.standing != "running" and self._is_revved(heard)):
            if self.left_s is not None or self.hidden_s + self.silent_s > SILENT_AFTER_S:
                self.resumed_s = heard.end_s
            self.standing, self.heard_s, self.left_s = "running", heard.end_s, None
            self.silent_s = self.hidden_s = 0
            return
        exposed = line.exposed(heard, CAUTION_DB)[-MOMENTS_A_STEP:]
        self.silent_s += STEP_S * float((exposed * ~is_on[-MOMENTS_A_STEP:]).mean())
        if self.standing != "running":
            return
        self.hidden_s += STEP_S * float(1 - exposed.mean())
        if self.silent_s >= SILENT_AFTER_S:
            then = abs(heard.times_s - self.heard_s - 1) < 1.5
            is_still = (
                self.hidden_s < HIDDEN_FROM_S
                and self.heard_s - self.resumed_s > RESUMED_FOR_S
                and around.restless(then, within_db=10) <= 0.1
                and around.vague(then & ~is_on) < MOMENTS_A_STEP
                and not around.has_traffic(then)
            )
            self.standing = "silent" if self.is_plain and is_still else "lost"

    def _is_revved(self, heard: Bearings) -> bool:
        """It has just sounded again, and nothing came up to it."""
        before = slice(-3 * BURST_MOMENTS, -BURST_MOMENTS - 2)
        is_quiet = self.line.exposed(heard) * np.isnan(self.line.levels_db(heard))
        return bool(self.line.bursts(heard)[-1] and is_quiet[before].mean() > 0.6)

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
        others_db = self.line.others_db(around.heard)
        after_db = np.median(others_db[abs(times_s - path.time_s - 2) < 2])
        if self.heard_s < path.time_s - 3 or after_db > TRAIN_LOUDER_DB:
            return False
        # A car that comes near pulls the engine's bearing towards its own, and then lets it go.
        is_pulled = around.comes_down_the_road(path.side, path.time_s)
        is_pulled = is_pulled or around.has_traffic(abs(times_s - path.time_s - 2) < 3)
        is_clean = path.heard > 0.7 and path.moments >= 6.5
        is_on = self.line.levels_db(around.heard) > self.line.level_db - 6
        # What sounds on in its place is another source only if it did so all along.
        is_off = is_on[times_s > path.time_s + 1.5].mean() < 0.15
        is_off = is_off or (path.heard > 0.85 and path.crowded > 0.8)
        is_off = is_off and around.restless(ago_s < 1.75, within_db=3) < 0.15  # and all is still
        is_plain = is_clean and is_off and not path.is_sudden and not is_pulled
        is_plain = is_plain and not around.has_settled(path)
        has_ceased = abs(path.time_s - self.heard_s) < 3 and self.heard_s < times_s[-1] - 1
        is_drowned = np.median(others_db[abs(times_s - path.time_s - 1) < 1]) > DROWNED_DB
        if is_plain or (has_ceased and not (is_pulled and is_drowned)):
            self.left_s, self.proof_s = path.time_s, SILENT_AFTER_S * (1 + is_pulled)
        return is_plain

    def _grew_louder(self, heard: Bearings, left_s: float) -> bool:
        """A train comes from straight ahead and moves aside, as a van does. But a van fades."""
        since_s, levels_db = heard.times_s - left_s, heard.sources[LEVEL_DB].max(axis=1)
        late, early = abs(since_s - 2.75) < 0.75, abs(since_s + 5) < 1
        if not late.any() or not early.any():
            return False
        before_db = max(float(np.median(levels_db[early])), self.line.level_db)
        return bool(np.median(levels_db[late]) > before_db + LOUDER_DB)

    def _ran_through(self, curve: Curve) -> bool:
        """A later vehicle in its lane. With no lane known, either will do."""
        is_its_way = self.vehicle.direction in (None, direction_of(curve.sense))
        return is_its_way and curve.time_s > self.heard_s + self.hidden_s + SILENT_AFTER_S
