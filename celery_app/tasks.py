"""Every Celery task. Each is a wake-up: what to do is in the inbox or the database."""

from celery.signals import task_postrun

from celery_app import drain, registry, sweeper
from celery_app.app import app
from railweb.core.database import drop_broken_connection

task_postrun.connect(lambda **_: drop_broken_connection(), weak=False)

app.task(name="drain")(drain.drain)
app.task(name="sweep")(sweeper.sweep)

for job in registry.JOBS:
    app.task(name=job.name, time_limit=job.time_limit_s)(job.work)
