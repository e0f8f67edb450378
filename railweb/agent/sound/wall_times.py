"""From uptimes to the times of the box's clock, which may be stepped."""

import math
from datetime import UTC, datetime

from railweb.agent.clock import STEP_S, read_base_s
from railweb.agent.sensors import Watch
from railweb.protocol.heartbeat import CLOCKS_AGREE_S

MAX_SLEW_S = 0.005  # a frame


class WallTimes:
    """The agent corrects a large step as it sends. It leaves a small one, so that is spread out."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._base_s = self._true_base_s = math.inf
        self._behind_s = 0.0

    def of(self, uptime_s: float) -> datetime:
        """By the clock as it is now."""
        if abs((base_s := read_base_s()) - self._base_s) > STEP_S:
            self._base_s = base_s
        self._behind_s -= min(max(self._behind_s, -MAX_SLEW_S), MAX_SLEW_S)
        true_base_s = read_base_s(self._watch.now_s)
        if abs(step_s := true_base_s - self._true_base_s) > STEP_S:
            self._true_base_s = true_base_s
            self._behind_s += step_s if abs(self._behind_s + step_s) < CLOCKS_AGREE_S else 0.0
        return datetime.fromtimestamp(self._base_s + uptime_s - self._behind_s, UTC)
