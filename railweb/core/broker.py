"""Clients for Valkey or Redis, which holds the inbox, the Celery queues and the channel layer."""

import functools
from typing import Any

import redis
import redis.asyncio
from django.conf import settings
from kombu.exceptions import OperationalError

BROKER_ERRORS = (redis.RedisError, OperationalError, OSError)
_OPTIONS: dict[str, Any] = dict(settings.REDIS_OPTIONS)


@functools.cache
def broker() -> Any:
    return redis.Redis.from_url(settings.REDIS_URL, **_OPTIONS)


@functools.cache
def async_broker() -> Any:
    """For the web process's event loop only."""
    return redis.asyncio.Redis.from_url(settings.REDIS_URL, **_OPTIONS)
