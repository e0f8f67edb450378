from django.conf import settings

from railweb.core import retention
from railweb.core.jobs import Job
from railweb.markers.models import Pass


def forget_old_passes() -> None:
    retention.forget(Pass.objects.filter(time__lt=retention.now() - settings.KEPT["markers"]))


JOBS = [Job("markers.forget", forget_old_passes, "heavy", every_s=3600)]
