import itertools
import math
import time
from collections.abc import Iterator


def ticks(step_s: float) -> Iterator[float]:
    """Every multiple of `step_s` from now on, each as it comes."""
    for count in itertools.count(math.ceil(time.time() / step_s)):
        time.sleep(max(count * step_s - time.time(), 0))
        yield count * step_s
