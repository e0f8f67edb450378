import time

# Long, because it bounds only a failure: a busy machine must not fail a test.
PATIENCE_S = 60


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
