"""The railway's time zone, which an administrator may change while every process runs."""

import logging
import math
import os
import time
from contextlib import suppress
from zoneinfo import available_timezones

from django.conf import settings
from django.db import Error, connection
from django.utils import timezone

from detectors.errors import InputError
from railweb import environment
from railweb.network.models import Railway
from railweb.network.store import revise

log = logging.getLogger(__name__)

EVERY_S = 1.0

_followed_s = -math.inf


def is_fixed() -> bool:
    return bool(os.environ.get("RAILWEB_TIME_ZONE"))


def names() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def choose(name: str) -> None:
    if name not in names():
        raise InputError(f"{name!r} is not a time zone; use a name like Asia/Tokyo")
    if is_fixed() and name != settings.TIME_ZONE:
        raise InputError(f"RAILWEB_TIME_ZONE on the server fixes the zone at {settings.TIME_ZONE}")
    Railway.objects.update_or_create(pk=1, defaults={"time_zone": name})
    follow()
    revise()


def follow() -> None:
    """Make the chosen zone this process's, unless its environment names one."""
    chosen = Railway.objects.values_list("time_zone", flat=True).first() or ""
    remembered = environment.remembered_time_zone()
    if chosen != remembered:
        with suppress(OSError):  # a full disk
            environment.remember_time_zone(chosen)
    if (chosen or remembered) and not is_fixed() and (chosen or "UTC") != settings.TIME_ZONE:
        settings.TIME_ZONE = environment.time_zone(chosen or "UTC").key
        timezone.get_default_timezone.cache_clear()  # type: ignore[attr-defined]


def keep_up() -> None:
    """Cheap enough for before each piece of work."""
    global _followed_s
    if not is_fixed() and time.monotonic() > _followed_s + EVERY_S:
        _followed_s = time.monotonic()
        try:
            follow()
        except Error as error:
            log.info("the time zone stays as it was: %s", error)
            connection.close()


def keep_up_for_ever() -> None:
    while not is_fixed():
        keep_up()
        time.sleep(EVERY_S)
