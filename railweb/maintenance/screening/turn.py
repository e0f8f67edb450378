"""One turn of the live screen, which runs every second."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Max

from detectors.alarms.chatter import HABIT_DAYS
from detectors.alarms.events import AlarmEvent, Signs
from detectors.alarms.screen import Screen
from railweb.core.database import exclusive
from railweb.core.packing import pack, unpack
from railweb.ingest.timing import monitors_ahead_s
from railweb.maintenance.diagnosis import LOCK
from railweb.maintenance.equipment import known_signs
from railweb.maintenance.models import AlarmRecord, ScreenState
from railweb.maintenance.screening import closures, planned
from railweb.maintenance.screening.replays import misread, replay
from railweb.maintenance.screening.saving import save_incidents

# A record waits this long for frames that were measured before it but arrive after.
SETTLE = timedelta(seconds=1)
BACK_FROM = timedelta(seconds=5)
BATCH = 2000

# By device, the time from which it must be screened again.
Doubts = dict[str, float]


def screen_alarms(now: datetime, inbox_is_empty: bool = True) -> bool:
    """Returns True if settled records are left for another turn."""
    with exclusive(LOCK):
        state = ScreenState.objects.filter(pk=1).first()
        screen = unpack(state.packed, Screen) if state else Screen()
        screen.in_order = screen.one_railway = True
        waiting = AlarmRecord.objects.filter(waiting_since__isnull=False)
        sending = set(waiting.values_list("source", flat=True).distinct())
        has_released = closures.release_closed(screen)
        doubts = closures.reopened() | planned.take_in(screen, now)
        if screen.is_upgraded:
            doubts |= misread(screen)
        more = [_take_settled(screen, source, now, doubts) for source in sorted(sending)]
        withdrawn = replay(screen, doubts)
        # While a monitor sends, its own times drive its timers: the clear may be on its way.
        idle = screen.monitors.keys() - sending if inbox_is_empty else set()
        due = _due_monitors(screen, idle, now)
        for source, its_time_s in due.items():
            screen.advance(its_time_s, source)
        if has_released or doubts or sending or due:
            save_incidents(screen, withdrawn, now)
            screen.collect()
            ScreenState(pk=1, packed=pack(screen)).save()
        if inbox_is_empty and not any(more):
            closures.return_unfixed(screen, now)
        closures.close_recovered(now)
        planned.silence_open(screen, now)
    return any(more)


def _due_monitors(screen: Screen, idle: set[str], now: datetime) -> dict[str, float]:
    """Those with a timer that has run out, each with the time by its own clock."""
    firsts_s = {s: timers[0][0] for s in sorted(idle) if (timers := screen.monitors[s].timers)}
    now_s, ahead_s = (now - SETTLE).timestamp(), monitors_ahead_s() if firsts_s else {}
    times_s = {source: now_s + ahead_s.get(source, 0) for source in firsts_s}
    return {source: time_s for source, time_s in times_s.items() if firsts_s[source] < time_s}


def _take_settled(screen: Screen, source: str, now: datetime, doubts: Doubts) -> bool:
    waiting = AlarmRecord.objects.filter(source=source, waiting_since__isnull=False)
    # One that began to wait in the future did so before the clock went back.
    settled = waiting.exclude(waiting_since__gt=now - SETTLE, waiting_since__lt=now + BACK_FROM)
    until = settled.aggregate(time=Max("time"))["time"]
    if until is None:
        return False
    records = list(waiting.filter(time__lte=until).order_by("time", "id")[:BATCH])
    signs = known_signs()
    screen.take_all(_noting_late(screen, records, signs, now, doubts), signs, source)
    AlarmRecord.objects.filter(pk__in=[r.pk for r in records]).update(waiting_since=None)
    return len(records) == BATCH


def _noting_late(
    screen: Screen, records: list[AlarmRecord], signs: Signs, now: datetime, doubts: Doubts
) -> Iterator[AlarmEvent]:
    forgotten_s = (now - timedelta(days=HABIT_DAYS)).timestamp()
    for record in records:
        event, known = record.event, len(screen.devices)
        device = screen.device_for(event, signs, record.source)
        if device.key != record.device_key:
            AlarmRecord.objects.filter(pk=record.pk).update(device_key=device.key)
        was_forgotten = len(screen.devices) > known and event.time_s < forgotten_s
        if event.time_s < device.judged_s or was_forgotten:
            doubts[device.key] = min(event.time_s, doubts.get(device.key, event.time_s))
        yield event
