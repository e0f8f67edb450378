"""Once a second: note changes of state, open and end conflicts, and raise and clear alarms."""

from datetime import datetime, timedelta

from railweb.core import hints
from railweb.core.database import exclusive
from railweb.crossings.models import Conflict, Crossing, StateChange
from railweb.crossings.processor import close_stream
from railweb.crossings.state import Status, statuses
from railweb.maintenance.own_alarms import report

# A conflict that lapses for less than this does not ask again.
SAME_CONFLICT = timedelta(seconds=15)
# Longer than a restart takes, after which the sound carries on where it stopped.
CLOSED_AFTER = timedelta(seconds=60)

_NOTED = "id", "noted_state", "alarm", "seen_empty"


def watch(now: datetime, inbox_is_empty: bool = True) -> None:
    """While sound waits in the inbox, a feed that seems silent may only be behind."""
    found = {crossing.id: (crossing, status) for crossing, status in statuses(now)}
    with exclusive("crossings.watch"):
        # Only this is read under the lock, which every other writer waits for.
        noted = Crossing.objects.filter(pk__in=found).order_by("id")
        for crossing_id, noted_state, alarm, seen_empty in noted.values_list(*_NOTED):
            crossing, status = found[crossing_id]
            crossing.noted_state, crossing.alarm = noted_state, alarm
            crossing.seen_empty = seen_empty
            if status.state == "conflict" and crossing.vehicle_since:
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


def see_empty(crossing: Crossing, by: str, now: datetime) -> None:
    """It counts at once, and the listener is told with its next frame."""
    with exclusive("crossings.watch"):
        if since := crossing.vehicle_since:
            Crossing.objects.filter(pk=crossing.pk).update(seen_empty=max(now, since))
            its = crossing.conflicts.filter(standing_since=since)
            its.update(seen_gone_by=by)
            its.filter(acknowledged_at=None).update(acknowledged_by=by, acknowledged_at=now)
            its.filter(end=None).update(end=now)
            hints.changed("crossings", "conflicts")


def _note_state(crossing: Crossing, status: Status, now: datetime) -> None:
    StateChange.objects.create(crossing=crossing, time=now, state=status.state)
    Crossing.objects.filter(pk=crossing.pk).update(noted_state=status.state)
    if crossing.noted_state == "conflict":
        crossing.conflicts.filter(end=None).update(end=now)
        hints.changed("conflicts")


def _note_conflict(crossing: Crossing, status: Status, now: datetime) -> None:
    train_id = status.coming.train_id if status.coming else None
    doubt = "lost" if crossing.standing == "lost" else crossing.standing_doubt
    since, last = crossing.standing_since, crossing.conflicts.order_by("start", "id").last()
    assert since
    if not last or last.standing_since != since:
        crossing.conflicts.filter(end=None).update(end=now)
        crossing.conflicts.create(train_id=train_id, standing_since=since, start=now, doubt=doubt)
        hints.changed("conflicts")
        return
    news: dict[str, object] = {"end": None, "doubt": doubt, "train_id": train_id or last.train_id}
    is_other_train = bool(train_id and last.train_id and train_id != last.train_id)
    if is_other_train or now - (last.end or now) >= SAME_CONFLICT:
        news |= {"train_id": train_id, "trains": last.trains + 1, "reopened": now}
        news |= {"acknowledged_by": "", "acknowledged_at": None}
    if any(getattr(last, name) != value for name, value in news.items()):
        Conflict.objects.filter(pk=last.pk).update(**news)
        hints.changed("conflicts")


def _note_alarm(crossing: Crossing, fault: str, now: datetime) -> None:
    for sign, raised in ((crossing.alarm, False), (fault, True)):
        if sign:
            report(crossing.id, f"microphone_{sign}", raised, now, str(crossing))
    Crossing.objects.filter(pk=crossing.pk).update(alarm=fault)
