import logging

from django.conf import settings

from detectors.crossing.teaching import MAX_LESSONS
from railweb.core import clock, retention
from railweb.core.jobs import Job
from railweb.core.outages import is_outage
from railweb.crossings.learning import retrain
from railweb.crossings.models import Crossing, Detection
from railweb.crossings.visits import note_visits
from railweb.crossings.watch import watch
from railweb.ingest import inbox

log = logging.getLogger(__name__)


def watch_crossings() -> None:
    waiting = (n for shard, n in inbox.backlog().items() if shard.startswith("crossings."))
    # A busy shard always holds a few frames; a backlog of seconds holds more.
    watch(clock.now(), inbox_is_empty=sum(waiting) <= 4 * Crossing.objects.count())


def learn() -> None:
    for crossing in Crossing.objects.defer("stream"):
        try:
            note_visits(crossing, clock.now())
            retrain(crossing)
        except Exception as error:
            if is_outage(error):
                raise  # no fault of this crossing, and the worker must connect anew
            log.exception("%s could not learn", crossing)


def forget() -> None:
    before = retention.now() - settings.KEPT["crossings"]
    for crossing in Crossing.objects.defer("stream"):
        old = crossing.detections.filter(kind__in=Detection.Kind.values, end__lt=before)
        retention.forget(old.filter(marked_wrong_by=""))
        retention.forget(crossing.state_changes.filter(time__lt=before))
        taught = crossing.visits.filter(lesson__isnull=False)
        for surplus in taught.order_by("-arrival").defer("lesson")[MAX_LESSONS : MAX_LESSONS + 1]:
            taught.filter(arrival__lte=surplus.arrival).update(lesson=None)
        retention.forget(crossing.visits.filter(arrival__lt=before, lesson=None))


JOBS = [
    Job("crossings.watch", watch_crossings, "fast", every_s=1),
    Job("crossings.learn", learn, "training", every_s=15, time_limit_s=900),
    Job("crossings.forget", forget, "training", every_s=3600),
]
