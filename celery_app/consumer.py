"""A worker's link to the broker."""

import logging
import os
from typing import Any, NoReturn

from celery.worker import consumer, state

log = logging.getLogger(__name__)

RETRY_S = 1.0  # Celery's own pause grows to half a minute


class Consumer(consumer.Consumer):
    def ensure_connected(self, conn: Any) -> Any:
        return conn.ensure_connection(
            interval_start=RETRY_S,
            interval_step=0,
            interval_max=RETRY_S,
            callback=state.maybe_shutdown,
        )

    def on_connection_error_after_connected(self, exc: Exception) -> NoReturn:
        """The supervisor starts it afresh. One that reconnects can lose its pool, yet seem well."""
        log.warning("%s ends, as the broker went away: %s", self.hostname, exc)
        os._exit(1)
