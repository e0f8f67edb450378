from datetime import timedelta

from django.conf import settings
from django.db.models import Max

from railweb.core import retention
from railweb.core.jobs import Job
from railweb.positions.models import BaseEpoch, Broadcast, Train, Working

ORBITS_KEPT = timedelta(days=7)
BASE_EPOCHS_KEPT = timedelta(hours=1)


def forget() -> None:
    now = retention.now()
    Broadcast.objects.filter(received__lt=now - ORBITS_KEPT).delete()
    BaseEpoch.objects.filter(received__lt=now - BASE_EPOCHS_KEPT).delete()
    for train in Train.objects.all():
        before = min(train.time, now) - settings.KEPT["positions"]
        retention.forget(train.history.filter(time__lt=before))
    if newest := Working.objects.filter(end__lt=now).aggregate(end=Max("end"))["end"]:
        retention.forget(Working.objects.filter(end__lt=newest - settings.KEPT["trips"]))


JOBS = [Job("positions.forget", forget, "training", every_s=600)]
