from railweb.core import clock, retention
from railweb.core.jobs import Job
from railweb.ingest import forgetting, heartbeats, set_aside
from railweb.ingest.stream_memory import forget_idle_streams


def take_up() -> None:
    set_aside.take_up_after_a_leap(clock.now())


def forget() -> None:
    set_aside.forget_surplus()
    forget_idle_streams(retention.now())


JOBS = [
    Job("retention.tick", retention.tick, "fast", every_s=retention.TICK.total_seconds()),
    Job("ingest.heartbeats", heartbeats.record, "fast", every_s=1),
    Job("ingest.take_up", take_up, "fast", every_s=5),
    Job("ingest.forget_raw", forgetting.forget_raw, "fast", every_s=forgetting.EVERY_S),
    Job("ingest.forget", forget, "training", every_s=3600),
]
