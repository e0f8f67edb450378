"""Each worker's one-second clock. With it in every worker, there is no scheduler to keep alive."""

import logging
from typing import Any

from celery import bootsteps

log = logging.getLogger(__name__)


class Pulse(bootsteps.StartStopStep):
    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None
    has_begun = False

    def start(self, parent: Any) -> None:
        lanes = [queue.name for queue in parent.task_consumer.queues]
        self.timer = parent.timer.call_repeatedly(1.0, self.pulse, (lanes,))

    def stop(self, parent: Any) -> None:
        if self.timer:
            self.timer.cancel()

    def pulse(self, lanes: list[str]) -> None:
        # Imported late: the worker reads this module before Django is set up.
        from celery_app.registry import WATCHED
        from railweb.core import claims, jobs
        from railweb.core.broker import BROKER_ERRORS
        from railweb.ingest import health

        try:
            if "fast" in lanes and not self.has_begun:
                health.watch_jobs(WATCHED)
                self.has_begun = True
            health.beat(lanes)
            if "fast" in lanes and claims.claim("due:sweep", 0.8):
                jobs.request("sweep", "fast", expires_s=2)
        except BROKER_ERRORS as error:
            log.info("no pulse, as the broker is away: %s", error)
