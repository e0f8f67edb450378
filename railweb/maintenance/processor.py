"""Alarm frames are only recorded here. `screening` takes them up once they are in order."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from detectors.alarms.names import device_key, folded
from railweb.core import clock
from railweb.maintenance.merged_devices import redirect
from railweb.maintenance.models import AlarmRecord
from railweb.protocol.alarms import Alarm
from railweb.protocol.base import Frame

Instant = tuple[str, str, datetime]  # of one sign of one device


def analyse(frames: Sequence[Frame[Alarm]]) -> list[AlarmRecord]:
    now = clock.now()
    return [
        AlarmRecord(
            waiting_since=now,
            time=frame.time,
            raised=frame.data.state == "raised",
            device=frame.data.device,
            device_key=device_key(frame.data.device, frame.data.place, frame.data.line),
            sign=frame.data.sign,
            line=frame.data.line,
            place=frame.data.place,
            source=frame.source,
        )
        for frame in frames
    ]


def store(records: list[AlarmRecord]) -> None:
    """A repeat counts once. Raised, cleared and raised in one instant is a bounce, no repeat."""
    redirect(records)
    stored: dict[Instant, list[AlarmRecord]] = defaultdict(list)
    for record in AlarmRecord.objects.filter(time__in={r.time for r in records}).order_by("id"):
        stored[_instant(record)].append(record)
    last_said = {_instant(record): record for record in records}
    new = []
    for record in records:
        said = stored[instant := _instant(record)]
        if said and said[-1].raised == record.raised:
            continue
        # Once both states are there, only how the instant ends is news.
        if len(said) > 1 and (record is not last_said[instant] or _is_past(said[-1])):
            continue
        record.turn = len(said)
        said.append(record)
        new.append(record)
    AlarmRecord.objects.bulk_create(new, ignore_conflicts=True)


def _instant(record: AlarmRecord) -> Instant:
    return device_key(record.device, record.place, record.line), folded(record.sign), record.time


def _is_past(last: AlarmRecord) -> bool:
    """Whether the monitor has since gone on to a later time, so that this is its log sent again."""
    later = AlarmRecord.objects.filter(device_key=last.device_key, time__gt=last.time)
    return last.pk is not None and later.filter(sign=last.sign, pk__gt=last.pk).exists()
