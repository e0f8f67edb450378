"""Clients for Valkey or Redis, which holds the inbox, the Celery queues and the channel layer."""

import functools
from typing import Any

import redis
import redis.asyncio
from django.conf import settings
from kombu.exceptions import OperationalError

BROKER_ERRORS = (redis.RedisError, OperationalError, OSError)


def _connect(client: Any) -> Any:
    return client.from_url(settings.REDIS_URL, **settings.REDIS_OPTIONS)


@functools.cache
def broker() -> Any:
    return _connect(redis.Redis)


@functools.cache
def async_broker() -> Any:
    """For the web process's event loop only."""
    return _connect(redis.asyncio.Redis)
