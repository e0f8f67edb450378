"""Every Celery task. Each is a wake-up: what to do is in the inbox or the database."""

import gc
import logging
from collections.abc import Callable

from django.db import connection

from celery_app import drain, registry, sweeper
from celery_app.app import app
from railweb.core.database import drop_broken_connection
from railweb.core.jobs import Job, has_expired
from railweb.core.outages import is_database_outage, is_outage
from railweb.ingest import health
from railweb.network import zone

log = logging.getLogger(__name__)


def register(name: str, work: Callable[..., None], time_limit_s: int = Job.time_limit_s) -> None:
    @app.task(name=name, time_limit=time_limit_s)
    def task(*args: str, by_s: float | None = None) -> None:
        try:
            if not has_expired(by_s):
                zone.keep_up()
                work(*args)
                if name in registry.WATCHED:
                    health.note_run([name])
        except Exception as error:
            if not is_outage(error):
                raise
            log.warning("%s waits for its next turn: %s", " ".join([name, *args]), error)
            if is_database_outage(error):
                connection.close()  # one that was opened read-only stays so
                health.note_database_fault()
        finally:
            drop_broken_connection()


register("drain", drain.drain)
register("sweep", sweeper.sweep)
for job in registry.JOBS:
    register(job.name, job.work, job.time_limit_s)
gc.freeze()  # so that collections skip the modules, and the pool shares their memory
