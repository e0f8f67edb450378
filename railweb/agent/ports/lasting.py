"""A port that is opened again whenever it is lost."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from detectors.errors import InputError
from railweb.agent.sensors import Watch

log = logging.getLogger(__name__)

SILENCE_S = 30.0  # after which the other end is taken to be gone
RETRY_S = 1.0
TICK_S = 0.2


class Port(ABC):
    def __init__(self, name: str, watch: Watch) -> None:
        self.name, self.watch = name, watch
        self.openings = 0
        self._send: Callable[[bytes], object] | None = None
        self._sending = threading.Lock()

    def chunks(self) -> Iterator[bytes]:
        """No bytes come as it opens, and each quiet `TICK_S`. Only the first opening may fail."""
        is_lost, advice = False, ""
        while True:
            cause = "it was closed or fell silent"
            try:
                for number, chunk in enumerate(self._read()):
                    self.openings += number == 0
                    is_lost = is_lost and not chunk
                    if advice:
                        self.watch.advice, advice = advice, ""
                    yield chunk
            except (OSError, ValueError) as error:
                cause = self._explained(error)
                if not self.openings:
                    raise InputError(f"{self.name}: cannot be opened: {cause}") from None
            advice, self.watch.advice = advice or self.watch.advice, "Check its plug and its power."
            if is_lost:  # and so opening it again has not helped
                self.watch.failed("silent", f"{self.name}: {cause}")
            else:
                log.warning("%s: lost, and being opened again: %s", self.name, cause)
            is_lost = True
            time.sleep(RETRY_S)

    def write(self, data: bytes) -> bool:
        """From any thread. What cannot be written in a moment is dropped."""
        with self._sending, suppress(OSError):
            if self._send:
                self._send(data)
                return True
        return False

    @contextmanager
    def _writing_by(self, send: Callable[[bytes], object]) -> Iterator[None]:
        self._send = send
        try:
            yield
        finally:
            with self._sending:
                self._send = None

    @abstractmethod
    def _read(self) -> Iterator[bytes]:
        """From one opening until it is closed or silent."""

    @abstractmethod
    def _explained(self, error: Exception) -> str: ...


def until_silent(read: Callable[[], bytes]) -> Iterator[bytes]:
    heard_s = time.monotonic()
    while time.monotonic() - heard_s < SILENCE_S:
        if chunk := read():
            heard_s = time.monotonic()
        yield chunk
