"""Every Celery task. Each is a wake-up: what to do is in the inbox or the database."""

from celery_app import drain, registry, sweeper
from celery_app.app import app

app.task(name="drain")(drain.drain)
app.task(name="sweep")(sweeper.sweep)

for job in registry.JOBS:
    app.task(name=job.name, time_limit=job.time_limit_s)(job.work)
