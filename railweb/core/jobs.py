"""Asking Celery for work, by name, so that no app imports the workers."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from celery import Celery

from railweb.core.broker import BROKER_ERRORS, broker

log = logging.getLogger(__name__)

# A lane is a Celery queue with workers of its own, so that none waits behind another.
Lane = Literal["fast", "heavy", "training"]
LANES: tuple[Lane, ...] = get_args(Lane)

_sender = Celery("railweb", set_as_current=False, fixups=[])
_sender.config_from_object("django.conf:settings", namespace="CELERY")


def request(task: str, lane: Lane, *args: str | int, expires_s: float | None = None) -> None:
    """Wake a worker. The request may be lost, so the database must say that the work is due."""
    try:
        # Celery's own expiry compares the clocks of two machines. This goes by the broker's alone.
        expiry = {"by_s": _broker_time_s() + expires_s} if expires_s else {}
        _sender.send_task(task, args, expiry, queue=lane, ignore_result=True)
    except BROKER_ERRORS as error:
        log.info("%s waits for the sweeper, as the broker is away: %s", task, error)


def has_expired(by_s: float | None) -> bool:
    return by_s is not None and _broker_time_s() > by_s


def _broker_time_s() -> float:
    seconds, microseconds = broker().time()
    return seconds + microseconds / 1e6


@dataclass(frozen=True)
class Job:
    """Work that runs every `every_s`, or sooner on request. It finds out for itself what is due.

    Two runs may overlap, so `work` guards what it writes with `database.exclusive`.
    """

    name: str
    work: Callable[[], None]
    lane: Lane
    every_s: float
    time_limit_s: int = 120

    def request(self) -> None:
        request(self.name, self.lane, expires_s=max(self.every_s, 2))
