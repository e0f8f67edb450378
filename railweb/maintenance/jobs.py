from django.conf import settings

from railweb.core import clock, retention
from railweb.core.jobs import Job
from railweb.ingest import inbox
from railweb.ingest.shards import shard_of
from railweb.maintenance.diagnosis import DIAGNOSE, TRY_MODELS
from railweb.maintenance.models import AlarmRecord
from railweb.maintenance.screening import screen_alarms


def screen() -> None:
    if screen_alarms(clock.now(), inbox_is_empty=not inbox.backlog()[shard_of("alarm", "")]):
        SCREEN.request()


def forget() -> None:
    before = retention.now() - settings.KEPT["alarms"]
    retention.forget(AlarmRecord.objects.filter(time__lt=before))


SCREEN = Job("maintenance.screen", screen, "fast", every_s=1)
JOBS = [SCREEN, DIAGNOSE, Job("maintenance.forget", forget, "training", every_s=3600)]
JOBS += [TRY_MODELS]
