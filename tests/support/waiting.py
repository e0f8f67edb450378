import time

from tests.support.places import SCALED

# Long, because it bounds only a failure: a busy machine must not fail a test.
# The scaled-out deployment starts over twice the processes on the same cores.
PATIENCE_S = 180 if SCALED else 60


def eventually(probe, ignoring=(), patience_s=PATIENCE_S):
    """The first true value that `probe` gives."""
    deadline, seen = time.monotonic() + patience_s, None
    while time.monotonic() < deadline:
        try:
            if seen := probe():
                return seen
        except ignoring as error:
            seen = error
        time.sleep(0.1)
    raise AssertionError(f"still {seen!r} after {patience_s} s")
