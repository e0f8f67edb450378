"""Forgetting old rows. `settings.KEPT` says how long each kind is kept.

A clock may be wrong even from boot, so ages count from a time of retention's own. That believes a
leap forward only once the clock has kept to it for a day of running, which is counted in ticks.
"""

from datetime import datetime, timedelta

from django.db.migrations.recorder import MigrationRecorder
from django.db.models import QuerySet

from railweb.core import batches, clock
from railweb.core.database import exclusive
from railweb.core.models import RetentionClock

TICK = timedelta(minutes=1)
LEAP_FROM = timedelta(hours=1)
TICKS_TO_BELIEVE = timedelta(days=1) // TICK


def now() -> datetime:
    present, believed = clock.now(), _stored().believed
    return present if present - believed <= LEAP_FROM else believed


def tick() -> None:
    with exclusive("retention"):
        present, kept = clock.now(), _stored()
        if present - kept.believed <= LEAP_FROM:
            kept = RetentionClock(pk=1, believed=present)
        elif not kept.doubted or present < kept.doubted - LEAP_FROM:
            kept.believed, kept.doubted, kept.doubted_ticks = kept.believed + TICK, present, 0
        elif kept.doubted_ticks < TICKS_TO_BELIEVE:
            # A further leap is doubted in its turn, once this one is believed.
            kept.believed, kept.doubted = kept.believed + TICK, min(kept.doubted + TICK, present)
            kept.doubted_ticks += 1
        else:
            kept = RetentionClock(pk=1, believed=kept.doubted)
        kept.save()


def _stored() -> RetentionClock:
    """At first, the time at which the database was made: an upgrade may run on a wrong clock."""
    if stored := RetentionClock.objects.first():
        return stored
    made = MigrationRecorder.Migration.objects.order_by("id").values_list("applied", flat=True)
    return RetentionClock(pk=1, believed=made.first() or clock.now())


def forget(rows: QuerySet) -> None:
    """A little at a time, so that frames never wait long for the database."""
    batches.delete(rows)
