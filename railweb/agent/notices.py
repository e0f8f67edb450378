"""What went wrong on the box, for its log and for its heartbeat."""

import logging
import time
from collections.abc import Container

log = logging.getLogger(__name__)

LASTS_S = 86_400.0


class Notices:
    def __init__(self) -> None:
        self._told: dict[str, tuple[float, str]] = {}

    def tell(self, topic: str, notice: str, more: str = "") -> None:
        """It replaces the topic's last notice. `more` is for the log alone."""
        if notice not in self.standing():
            log.warning("%s%s", notice, f" ({more})" if more else "")
        self._told[topic] = time.monotonic(), notice

    def withdraw(self, topic: str) -> None:
        self._told.pop(topic, None)

    def standing(self, but: Container[str] = ()) -> list[str]:
        """The newest first, leaving out those of some topics."""
        told = sorted((v for k, v in self._told.copy().items() if k not in but), reverse=True)
        return [notice for at_s, notice in told if time.monotonic() - at_s < LASTS_S]
