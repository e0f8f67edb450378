from django.contrib.sessions.models import Session

from railweb.core import batches, clock
from railweb.core.jobs import Job


def forget() -> None:
    batches.delete(Session.objects.filter(expire_date__lt=clock.now()))


JOBS = [Job("accounts.forget", forget, "training", every_s=3600)]
