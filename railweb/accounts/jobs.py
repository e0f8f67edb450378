from django.contrib.sessions.models import Session

from railweb.accounts.models import Invitation
from railweb.core import retention
from railweb.core.jobs import Job


def forget() -> None:
    retention.forget(Session.objects.filter(expire_date__lt=retention.now()))
    retention.forget(Invitation.objects.filter(expires__lt=retention.now()))


JOBS = [Job("accounts.forget", forget, "training", every_s=3600)]
