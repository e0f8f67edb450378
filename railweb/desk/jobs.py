from datetime import timedelta

from railweb.core import claims, clock, retention
from railweb.core.jobs import Job
from railweb.desk.attention import ACKNOWLEDGED_FOR
from railweb.desk.models import Acknowledgement, Notice
from railweb.desk.notices import send_notices
from railweb.desk.queues import send_courier

NOTICES_KEPT = timedelta(days=30)
NOTIFYING_S = 10


def notify() -> None:
    if claims.claim("busy:notify", NOTIFYING_S):
        try:
            send_notices(clock.now(), send_courier)
        finally:
            claims.release("busy:notify")


def forget() -> None:
    now = retention.now()
    retention.forget(Acknowledgement.objects.filter(time__lt=now - ACKNOWLEDGED_FOR))
    retention.forget(Notice.objects.filter(due__lt=now - NOTICES_KEPT))


JOBS = [
    Job("desk.notify", notify, "fast", every_s=2),
    Job("desk.forget", forget, "training", every_s=3600),
]
