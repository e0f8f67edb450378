"""What both generations' commands share: one is sent, and sent again, until it is answered."""

import socket
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass

from railweb.formats.clouds.livox.status import Trouble

ANSWER_S = 0.3
TRIES = 3
WAIT = "Wait; if that lasts for minutes, switch it off and on."

Address = tuple[str, int]


class RefusedError(Exception):
    """The sensor answered, but not as was hoped. The message can follow its name."""


@dataclass(frozen=True)
class Condition:
    waiting: str = ""  # why it is not sending points, unless it should be
    remedy: str = ""
    troubles: tuple[Trouble, ...] = ()


def text(field: bytes) -> str:
    return "".join(filter(str.isprintable, field.partition(b"\0")[0].decode("ascii", "ignore")))


def version(field: bytes) -> str:
    return ".".join(f"{part:02}" for part in field[:4])


class Control(ABC):
    """One connection. Its methods raise OSError if no answer comes, or RefusedError."""

    def __init__(self, own: Address, sensor: Address, points_to: Address) -> None:
        self.found: dict[str, str] = {}
        self.points_to, self._sequence = points_to, 0
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            # Connected, it hears this sensor alone, so a fixed port can be shared with others.
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, own[1] != 0)
            self.socket.bind(own)
            self.socket.connect(sensor)
        except OSError:
            self.socket.close()
            raise

    @abstractmethod
    def greet(self) -> None:
        """Learn that this kind of sensor is there, and which one it is."""

    @abstractmethod
    def tend(self, is_starved: bool) -> Condition:
        """The heartbeat. It starts a sensor that is ready, or whose points have stopped coming."""

    @abstractmethod
    def stop(self) -> None: ...

    @abstractmethod
    def _framed(self, command: int, sequence: int, data: bytes) -> bytes: ...

    @abstractmethod
    def _answer(self, frame: bytes) -> tuple[int, int, bytes] | None:
        """Its command, sequence number and data, if it is an intact answer."""

    def _ask(self, command: int, data: bytes = b"", tries: int = TRIES) -> bytes:
        """The answer's data, which starts with a return code."""
        sent = []
        for _ in range(tries):
            self._sequence = self._sequence % 0xFFFF + 1
            sent.append(self._sequence)
            self.socket.send(self._framed(command, self._sequence, data))
            until_s = time.monotonic() + ANSWER_S
            while (left_s := until_s - time.monotonic()) > 0:
                self.socket.settimeout(left_s)
                try:
                    answer = self._answer(self.socket.recv(2048))
                except TimeoutError:
                    break
                if answer and answer[0] == command and answer[1] in sent and answer[2]:
                    return answer[2]
        raise TimeoutError
