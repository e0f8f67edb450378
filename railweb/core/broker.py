"""Valkey or Redis, which holds the inbox, the Celery queues and the channel layer."""

import functools
from typing import Any

import redis
from django.conf import settings
from kombu.exceptions import OperationalError

BROKER_ERRORS = (redis.RedisError, OperationalError, OSError)


DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


def risks() -> list[str]:
    """How the broker's settings fall short of what an ack promises."""
    try:
        found = broker().config_get(*DURABLE)
    except redis.ResponseError:
        return [f"the broker does not tell whether it has the settings {DURABLE}"]
    wrong = {name: value for name, value in DURABLE.items() if found.get(name) != value}
    return [f"set the broker's {name} to {value}" for name, value in wrong.items()]


@functools.cache
def broker() -> Any:
    return redis.from_url(settings.REDIS_URL, **settings.REDIS_OPTIONS)
