"""Every Celery task. Each is a wake-up: what to do is in the inbox or the database."""

import gc
import logging
import sqlite3
from collections.abc import Callable

from django.db import InterfaceError, OperationalError

from celery_app import drain, registry, sweeper
from celery_app.app import app
from railweb.core.broker import BROKER_ERRORS
from railweb.core.database import drop_broken_connection
from railweb.core.jobs import Job

log = logging.getLogger(__name__)

OUTAGES = (OperationalError, InterfaceError, sqlite3.OperationalError, *BROKER_ERRORS)


def register(name: str, work: Callable[..., None], time_limit_s: int = Job.time_limit_s) -> None:
    @app.task(name=name, time_limit=time_limit_s)
    def task(*args: str) -> None:
        try:
            work(*args)
        except OUTAGES as error:
            log.warning("%s waits for its next turn: %s", " ".join([name, *args]), error)
        finally:
            drop_broken_connection()


register("drain", drain.drain)
register("sweep", sweeper.sweep)
for job in registry.JOBS:
    register(job.name, job.work, job.time_limit_s)
gc.freeze()  # so that collections skip the modules, and the pool shares their memory
