import math
import time
from collections.abc import Iterator

from railweb.agent.clock import Clock, uptime_s
from railweb.protocol.heartbeat import CLOCKS_AGREE_S


def ticks(step_s: float) -> Iterator[float]:
    """Every multiple of `step_s` from now on, each as it comes. They follow a step."""
    clock = Clock()
    while True:
        base_s, count = clock.base_s(), math.ceil(time.time() / step_s)
        while abs(clock.base_s() - base_s) < CLOCKS_AGREE_S:
            time.sleep(max(count * step_s - base_s - uptime_s(), 0))
            yield count * step_s
            count += 1
