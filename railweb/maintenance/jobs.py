from django.utils import timezone

from railweb.core.jobs import Job
from railweb.ingest import inbox
from railweb.ingest.shards import shard_of
from railweb.maintenance.diagnosis import DIAGNOSE
from railweb.maintenance.screening import screen_alarms


def screen() -> None:
    if screen_alarms(timezone.now(), inbox_is_empty=not inbox.backlog()[shard_of("alarm", "")]):
        SCREEN.request()


SCREEN = Job("maintenance.screen", screen, "fast", every_s=1)
JOBS = [SCREEN, DIAGNOSE]
