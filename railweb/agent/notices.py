"""What went wrong on the box, for its log and for its heartbeat."""

import logging
import time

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

    def standing(self) -> list[str]:
        """The newest first."""
        told = sorted(self._told.copy().values(), reverse=True)
        return [notice for at_s, notice in told if time.monotonic() - at_s < LASTS_S]
