"""Once a second: note changes of state, open and end conflicts, and raise and clear alarms."""

from datetime import datetime, timedelta

from railweb.core import hints
from railweb.core.database import exclusive
from railweb.crossings.models import Conflict, Crossing, StateChange
from railweb.crossings.processor import close_stream
from railweb.crossings.state import Status, statuses
from railweb.maintenance.own_alarms import report

# A conflict that lapses for less than this, with the same train, is still the same one.
SAME_CONFLICT = timedelta(seconds=15)
# Longer than a restart takes, after which the sound carries on where it stopped.
CLOSED_AFTER = timedelta(seconds=60)


def watch(now: datetime, inbox_is_empty: bool = True) -> None:
    """While sound waits in the inbox, a feed that seems silent may only be behind."""
    found = {crossing.id: (crossing, status) for crossing, status in statuses(now)}
    with exclusive("crossings.watch"):
        # Only this is read under the lock, which every other writer waits for.
        noted = Crossing.objects.filter(pk__in=found).values_list("id", "noted_state", "alarm")
        for crossing_id, noted_state, alarm in noted.order_by("id"):
            crossing, status = found[crossing_id]
            crossing.noted_state, crossing.alarm = noted_state, alarm
            if status.state == "conflict":
                _note_conflict(crossing, status, now)
            if status.state != crossing.noted_state:
                _note_state(crossing, status, now)
            is_sure = status.fault != "no_feed" or (crossing.heard_until and inbox_is_empty)
            if status.fault != crossing.alarm and is_sure:
                _note_alarm(crossing, status.fault, now)
        if inbox_is_empty:
            silent = Crossing.objects.filter(is_listening=True, heard_until__lt=now - CLOSED_AFTER)
            for crossing in silent.select_for_update():
                close_stream(crossing)


def _note_state(crossing: Crossing, status: Status, now: datetime) -> None:
    StateChange.objects.create(crossing=crossing, time=now, state=status.state)
    Crossing.objects.filter(pk=crossing.pk).update(noted_state=status.state)
    if crossing.noted_state == "conflict":
        crossing.conflicts.filter(end=None).update(end=now)
        hints.changed("conflicts")


def _note_conflict(crossing: Crossing, status: Status, now: datetime) -> None:
    assert crossing.standing_since
    train_id = status.coming.train_id if status.coming else None
    last = crossing.conflicts.order_by("start", "id").last()
    if (
        last
        and now - (last.end or now) < SAME_CONFLICT
        and abs(last.standing_since - crossing.standing_since) < timedelta(seconds=2)
        and train_id in (None, last.train_id)
    ):
        if last.end:
            crossing.conflicts.filter(pk=last.pk).update(end=None)
        return
    crossing.conflicts.filter(end=None).update(end=now)
    Conflict.objects.create(
        crossing=crossing, train_id=train_id, standing_since=crossing.standing_since, start=now
    )
    hints.changed("conflicts")


def _note_alarm(crossing: Crossing, fault: str, now: datetime) -> None:
    for sign, raised in ((crossing.alarm, False), (fault, True)):
        if sign:
            report(crossing.id, f"microphone_{sign}", raised, now, str(crossing))
    Crossing.objects.filter(pk=crossing.pk).update(alarm=fault)
