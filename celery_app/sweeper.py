"""Once a second: wake any shard that was left behind, and start the jobs that are due."""

from celery_app.lease import Lease
from celery_app.registry import JOBS
from railweb.core import claims, database
from railweb.ingest import inbox


def sweep() -> None:
    inbox.wake(s for s, waiting in inbox.backlog().items() if waiting and Lease(s).is_free())
    for job in JOBS:
        # A little short of the period, so that a one-second job misses no sweep.
        if claims.claim(f"due:{job.name}", job.every_s - 0.5):
            job.request()
    database.checkpoint()
