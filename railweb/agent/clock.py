"""The box's clock, and what the server's says of it.

A clock is told by its base: the Unix time that it gives to the moment when the box booted. A base
stays the same while its clock runs, and changes when that is stepped. So a time that was read under
one base is put right, however much later, by adding the difference between two bases.
"""

import functools
import hashlib
import logging
import math
import socket
import time
import uuid
from collections import deque
from collections.abc import Callable
from pathlib import Path

from railweb.protocol.heartbeat import CLOCKS_AGREE_S
from railweb.protocol.times import CERTAINLY_PAST, EARLIEST

log = logging.getLogger(__name__)

EARLIEST_S = EARLIEST.timestamp()
STEP_S = 0.1  # less is the jitter of reading two clocks
ESTIMATE_S = 0.5  # how far a base that was taken from the server may be out before it is renewed
DRIFT = 2e-4  # more than that between two crystals


def uptime_s() -> float:
    """Monotonic, the same for every process, and counting a suspension where the system can."""
    if hasattr(time, "CLOCK_BOOTTIME"):
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()


def _kernel_boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


@functools.cache
def boot_id() -> str:
    """Uptimes can be compared only where this is the same."""
    return _kernel_boot_id() or str(uuid.uuid4())


@functools.cache
def box_id() -> str:
    return hashlib.sha256((_kernel_boot_id() or socket.gethostname()).encode()).hexdigest()[:12]


def read_base_s(now_s: Callable[[], float] | None = None) -> float:
    """Of the box's own clock, unless another is given."""
    while True:
        before_s, wall_s, after_s = uptime_s(), (now_s or time.time)(), uptime_s()
        if after_s - before_s < STEP_S / 10:  # or the thread was held up between them
            return wall_s - after_s


class Clock:
    """`true_base_s` is what an earlier run since the same boot had learnt."""

    def __init__(self, true_base_s: float | None = None) -> None:
        self.true_base_s = true_base_s
        self.is_server_unset = False  # it would reject every frame, or have them dated years back
        self._bases_s = deque([read_base_s()], maxlen=16)  # the box's own, oldest first
        self._agreed_base_s = math.inf if true_base_s is None else true_base_s
        # The latest base that the server can have had when it was last believed, and when.
        self._believed = self._agreed_base_s, uptime_s()

    def base_s(self) -> float:
        if abs((base_s := read_base_s()) - self._bases_s[-1]) > STEP_S:
            self._bases_s.append(base_s)
        return self._bases_s[-1]

    def base_of(self, time_s: float) -> float:
        """For a time that was read a moment ago, and so perhaps before a step."""
        self.base_s()
        booted_s = time_s - uptime_s()
        return min(list(self._bases_s)[-2:], key=lambda base_s: abs(base_s - booted_s))

    def correction_s(self) -> float:
        return correction_s(self.base_s(), self.true_base_s)

    def now_s(self) -> float:
        """The true time, as far as it is known."""
        return time.time() + self.correction_s()

    def learn(self, server_s: float, asked_s: float, answered_s: float) -> None:
        """The server's clock showed `server_s` at some moment between these two uptimes."""
        is_long_past = server_s < CERTAINLY_PAST.timestamp() < time.time() - CLOCKS_AGREE_S
        self.is_server_unset = server_s < EARLIEST_S or is_long_past
        if self.is_server_unset:
            return
        before_s, own_s = self.correction_s(), self.base_s()
        self.true_base_s = self._chosen(own_s, server_s - answered_s, server_s - asked_s)
        if abs((after_s := self.correction_s()) - before_s) >= CLOCKS_AGREE_S and after_s:
            log.warning(
                "this box's clock is %.0f s %s the server's; the times that it gives are corrected",
                abs(after_s),
                "behind" if after_s > 0 else "ahead of",
            )

    def _chosen(self, own_s: float, low_s: float, high_s: float) -> float:
        def fits(base_s: float, within_s: float = CLOCKS_AGREE_S) -> bool:
            return low_s - within_s < base_s < high_s + within_s

        known_s, bases_s = self.true_base_s, list(self._bases_s)
        holds = known_s is not None and (
            fits(known_s, CLOCKS_AGREE_S if known_s in bases_s else ESTIMATE_S)
        )
        # An answer that waited behind frames is too vague to unseat what is known.
        is_sharp = high_s - low_s < CLOCKS_AGREE_S
        if known_s is not None and holds and not (is_sharp and fits(own_s, CLOCKS_AGREE_S / 2)):
            chosen_s = known_s
        elif fitting := list(filter(fits, bases_s)):
            chosen_s = fitting[-1]
        elif self._has_leapt(own_s, low_s):
            return own_s
        else:
            chosen_s = (low_s + high_s) / 2
        self._believed = high_s, uptime_s()
        if abs(chosen_s - own_s) < CLOCKS_AGREE_S:
            self._agreed_base_s = own_s
        return chosen_s

    def _has_leapt(self, own_s: float, server_base_s: float) -> bool:
        """Whether the server's clock has jumped ahead of one that ran on steadily from agreeing."""
        believed_s, at_s = self._believed
        could_be_s = max(believed_s, own_s) + CLOCKS_AGREE_S + DRIFT * (uptime_s() - at_s)
        return abs(own_s - self._agreed_base_s) < CLOCKS_AGREE_S and server_base_s > could_be_s


def correction_s(base_s: float, true_base_s: float | None) -> float:
    """What to add to the times of a clock. Nothing at all, if it agrees."""
    if true_base_s is None or abs(true_base_s - base_s) < CLOCKS_AGREE_S:
        return 0.0
    return true_base_s - base_s
