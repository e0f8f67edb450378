"""Deciding whether the railway's time follows a jump of the machine's clock."""

import math
import mmap
import os
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from detectors.clock_offset import in_words
from railweb import environment
from railweb.core import clock, witnesses
from railweb.core.broker import BROKER_ERRORS
from railweb.protocol.heartbeat import HEARTBEAT_S
from railweb.protocol.times import CERTAINLY_PAST
from railweb.stack.supervisor import Supervisor, tell

EVERY_S = 0.25
DRIFT_S = 0.25
HEARING_S = HEARTBEAT_S + 2  # in which every agent speaks
UNOPPOSED_S = 600.0
# A leap so far ahead is not taken on the word of agents, which may share this machine's clock.
FAR_S = 30 * 86_400
AGREES_S = 15.0
VOTE_LASTS_S = 60.0
_STORED = struct.Struct("d36s")  # as `clock.BOOTED`, and then which boot that is


@dataclass
class Dispute:
    """Times are seconds since boot; a clock is told by when it says that the machine booted."""

    railway_booted_s: float
    machine_booted_s: float
    since_s: float
    said: Mapping[bytes, float]
    votes: dict[bytes, tuple[float, int]] = field(default_factory=dict)  # when; 1 for the machine

    def hear(self, said: Mapping[bytes, float], now_s: float) -> None:
        for witness, time_s in said.items() - self.said.items():
            for_machine_s = abs(time_s - now_s - self.machine_booted_s)
            for_railway_s = abs(time_s - now_s - self.railway_booted_s)
            if min(for_machine_s, for_railway_s) < AGREES_S:
                self.votes[witness] = now_s, 1 if for_machine_s < for_railway_s else -1
        self.said = said

    def machine_wins(self, now_s: float) -> bool:
        votes = [vote for time_s, vote in self.votes.values() if now_s - time_s < VOTE_LASTS_S]
        is_far = self.machine_booted_s - self.railway_booted_s > FAR_S
        is_doubtful = is_far and self.railway_booted_s + now_s > CERTAINLY_PAST.timestamp()
        if sum(votes) > 0 and not is_doubtful:
            return now_s - self.since_s > HEARING_S
        return now_s - self.since_s > UNOPPOSED_S and (sum(votes) > 0 or not votes)


class Timekeeper:
    """Its file is mapped into every process, so they all change time at one instant."""

    def __init__(self, file: Path) -> None:
        with file.open("a+b") as opened:
            opened.write(bytes(max(_STORED.size - opened.tell(), 0)))
            opened.flush()
            self.shared = mmap.mmap(opened.fileno(), _STORED.size)
        self.dispute: Dispute | None = None
        # A restart of Railweb is no reason to believe a jump. After a boot there is nothing else.
        self.booted_s, boot = _STORED.unpack_from(self.shared)
        if boot != _boot_id() or not math.isfinite(self.booted_s):
            self._follow(clock.machine_booted_s())
            self.shared[clock.BOOTED.size :] = _boot_id()

    def tend(self) -> None:
        booted_s, now_s, dispute = clock.machine_booted_s(), clock.uptime_s(), self.dispute
        ahead_s = booted_s - self.booted_s
        if abs(ahead_s) <= clock.JUMP_FROM_S:
            if dispute:
                tell("The machine's clock agrees with Railweb's again.")
            if dispute or abs(ahead_s) > DRIFT_S:
                self._follow(booted_s)
        elif not dispute or abs(booted_s - dispute.machine_booted_s) > clock.JUMP_FROM_S:
            self.dispute = Dispute(self.booted_s, booted_s, now_s, _testimony({}))
            tell(f"The machine's clock jumped {in_words(ahead_s)}; Railweb keeps its own for now.")
        else:
            dispute.hear(_testimony(dispute.said), now_s)
            if dispute.machine_wins(now_s):
                self._follow(booted_s)
                tell(f"Railweb follows the machine's clock, {in_words(ahead_s)}.")

    def _follow(self, booted_s: float) -> None:
        self.booted_s, self.dispute = booted_s, None
        self.shared[: clock.BOOTED.size] = clock.BOOTED.pack(booted_s)


def keep_time(supervisor: Supervisor) -> None:
    """For this process and its children."""
    file = environment.private_folder(environment.data_folder() / "run") / "clock"
    supervisor.repeat(Timekeeper(file).tend, EVERY_S)
    os.environ[clock.FILE_VARIABLE] = str(file)


def _testimony(otherwise: Mapping[bytes, float]) -> Mapping[bytes, float]:
    try:
        return witnesses.take_testimony()
    except BROKER_ERRORS:
        return otherwise


def _boot_id() -> bytes:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_bytes()[:36].ljust(36)
    except OSError:
        return os.urandom(36)
