from datetime import timedelta

from django.utils import timezone

from railweb.core.jobs import Job
from railweb.markers.models import Pass

PASSES_KEPT = timedelta(days=90)


def forget_old_passes() -> None:
    Pass.objects.filter(time__lt=timezone.now() - PASSES_KEPT).delete()


JOBS = [Job("markers.forget", forget_old_passes, "heavy", every_s=3600)]
