from railweb.core import clock, retention
from railweb.core.jobs import Job
from railweb.live import history


def record() -> None:
    history.record(clock.now())


def thin() -> None:
    history.thin(retention.now())


JOBS = [
    Job("live.record", record, "fast", every_s=history.EVERY_S),
    Job("live.thin", thin, "training", every_s=3600),
]
