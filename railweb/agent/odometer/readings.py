"""An odometer's bytes as readings, dated as they come. Silence is never taken for standing."""

import math
import os
import select
import sys
import time
from collections.abc import Iterator
from itertools import pairwise

from detectors.errors import InputError
from railweb.agent.odometer.lines import Lines, Speed, says_no_fix, speed_in
from railweb.agent.ports.lasting import TICK_S, Port
from railweb.agent.sensors import Watch
from railweb.protocol.positions import MAX_SPEED_MPS, Odometer

EVERY_S = 0.2  # between readings that are sent
HOLDS_S = 3.0  # what one sentence says of those that follow it
KINDS = ("numbers", "VBW", "VHW", "VTG", "RMC")  # the likeliest to be a wheel's first
_OF_SATELLITES = ("VTG", "RMC")
_RECEIVERS_OWN = ("GGA", "GNS", "GSA", "GSV")

Reading = tuple[float, Odometer]  # with the box's time


def makes_sense(heard: bytes) -> bool:
    """Two lines in a row, as noise may spell one."""
    known = (line and speed_in(line) for line in Lines(starts_whole=False).feed(heard))
    return any(map(all, pairwise(known)))


class Wheel:
    """`unit_mps` is what 1 means in a line that is a bare number, if that is known."""

    def __init__(self, watch: Watch, unit_mps: float | None = None) -> None:
        self.watch, self.unit_mps = watch, unit_mps
        self._seen_s: dict[str, float] = {}  # when each kind last gave a speed
        self._no_fix_s = self._sent_s = -math.inf
        self._has_receiver = False
        self._waiting: Reading | None = None

    def from_port(self, port: Port) -> Iterator[Reading]:
        opening, lines = 0, Lines(starts_whole=False)
        for chunk in port.chunks():
            if opening != port.openings:
                opening, lines = port.openings, Lines(starts_whole=False)
            yield from self.take(chunk, lines)

    def from_standard_input(self) -> Iterator[Reading]:
        self.watch.found["Port"] = "standard input"
        self.watch.advice = "Check that the program before the pipe flushes each line."
        lines, source = Lines(starts_whole=True), sys.stdin.fileno()
        while True:
            if not select.select([source], [], [], TICK_S)[0]:
                yield from self.take(b"", lines)
            elif chunk := os.read(source, 2**16):
                yield from self.take(chunk, lines)
            else:
                break
        yield from filter(None, [self._waiting])
        if not self._seen_s:
            raise InputError("standard input ended with no line that gave a speed")

    def take(self, chunk: bytes, lines: Lines) -> Iterator[Reading]:
        """Of readings that come close together, the last is sent."""
        now_s = time.monotonic()
        if chunk:
            self.watch.heard(
                "what comes is neither a number a line nor NMEA's VTG, VHW, VBW or RMC"
            )
        for line in filter(None, lines.feed(chunk)):
            if says_no_fix(line):
                self._no_fix_s = now_s
            if speed := speed_in(line, self.unit_mps or 1.0):
                self._take_speed(speed, now_s)
        if self._waiting and now_s - self._sent_s >= 0.9 * EVERY_S:
            reading, self._waiting, self._sent_s = self._waiting, None, now_s
            yield reading

    def _take_speed(self, speed: Speed, now_s: float) -> None:
        kind, speed_mps, has_unit = speed
        self._has_receiver |= kind in _RECEIVERS_OWN
        if kind not in KINDS:
            return
        better = KINDS[: KINDS.index(kind)]
        if any(now_s - self._seen_s.get(other, -math.inf) < HOLDS_S for other in better):
            return
        if speed_mps is None or (kind in _OF_SATELLITES and now_s - self._no_fix_s < HOLDS_S):
            self.watch.understood()
            self.watch.doubts["Readings"] = (
                f"Its {kind} sentences give no measured speed. A GNSS receiver's give none without "
                "a fix, and so cannot serve as an odometer."
            )
        elif abs(speed_mps) > MAX_SPEED_MPS:
            self.watch.heard(f"it gives {speed_mps:.4g} m/s; is --unit right, and is that a speed?")
        else:
            self.watch.understood()
            self._seen_s[kind], self._waiting = now_s, (time.time(), Odometer(speed_mps))
            self._tell(kind, has_unit)

    def _tell(self, kind: str, has_unit: bool) -> None:
        self.watch.found["Readings"], doubts = kind, self.watch.doubts
        if not (has_unit or self.unit_mps):
            doubts["Readings"] = "Its numbers are taken for m/s. Give --unit to say what they are."
        elif kind in _OF_SATELLITES and self._has_receiver:
            doubts["Readings"] = (
                "It is a GNSS receiver's, and will stop in a tunnel. Use a wheel's."
            )
        else:
            doubts.pop("Readings", None)
