from django.utils import timezone

from railweb.core.jobs import Job
from railweb.delays import accuracy
from railweb.delays.board import forecast_all
from railweb.delays.following import follow_trains
from railweb.delays.journal import stored_runs
from railweb.delays.training import train_if_due


def follow() -> None:
    if follow_trains():
        FOLLOW.request()


def forecast() -> None:
    forecast_all(timezone.now())


def score() -> None:
    now = timezone.now()
    since = now - accuracy.SETTLES_WITHIN
    accuracy.settle(stored_runs(since.timestamp(), now.timestamp()), now)


FOLLOW = Job("delays.follow", follow, "fast", every_s=2)
JOBS = [
    FOLLOW,
    Job("delays.forecast", forecast, "fast", every_s=2),
    Job("delays.score", score, "heavy", every_s=30),
    Job("delays.train", train_if_due, "training", every_s=3600, time_limit_s=3000),
]
