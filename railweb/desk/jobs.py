from datetime import timedelta

from railweb.core import clock
from railweb.core.broker import broker
from railweb.core.jobs import Job
from railweb.desk.attention import ACKNOWLEDGED_FOR
from railweb.desk.models import Acknowledgement, Notice
from railweb.desk.notices import TIMEOUT_S, TURN_S, send_notices

NOTICES_KEPT = timedelta(days=30)


def notify() -> None:
    # One at a time, so that a slow recipient holds up no more than one of the lane's workers.
    if broker().set("busy:notify", 1, nx=True, ex=TURN_S + 2 * TIMEOUT_S):
        try:
            send_notices(clock.now())
        finally:
            broker().delete("busy:notify")


def forget() -> None:
    Acknowledgement.objects.filter(time__lt=clock.now() - ACKNOWLEDGED_FOR).delete()
    Notice.objects.filter(due__lt=clock.now() - NOTICES_KEPT).delete()


JOBS = [
    Job("desk.notify", notify, "fast", every_s=2),
    Job("desk.forget", forget, "training", every_s=3600),
]
