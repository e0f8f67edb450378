from django.conf import settings

from railweb.core import clock
from railweb.core.jobs import Job
from railweb.markers.models import Pass


def forget_old_passes() -> None:
    Pass.objects.filter(time__lt=clock.now() - settings.KEPT["markers"]).delete()


JOBS = [Job("markers.forget", forget_old_passes, "heavy", every_s=3600)]
