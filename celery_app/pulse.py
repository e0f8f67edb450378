"""Each worker's one-second clock. With it in every worker, there is no scheduler to keep alive."""

import logging
from typing import Any

from celery import bootsteps

log = logging.getLogger(__name__)


class Pulse(bootsteps.StartStopStep):
    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None

    def start(self, parent: Any) -> None:
        lanes = [queue.name for queue in parent.task_consumer.queues]
        self.timer = parent.timer.call_repeatedly(1.0, pulse, (lanes,))

    def stop(self, parent: Any) -> None:
        if self.timer:
            self.timer.cancel()


def pulse(lanes: list[str]) -> None:
    # Imported late: the worker reads this module before Django is set up.
    from railweb.core import jobs
    from railweb.core.broker import BROKER_ERRORS, broker
    from railweb.ingest.health import beat

    try:
        beat(lanes)
        if "fast" in lanes and broker().set("due:sweep", 1, nx=True, px=800):
            jobs.request("sweep", "fast", expires_s=2)
    except BROKER_ERRORS as error:
        log.info("no pulse, as the broker is away: %s", error)
