"""A device that was renamed or merged, which its monitor goes on calling by the old name."""

from collections.abc import Sequence

from detectors.alarms.names import device_key, folded
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.ingest.models import Identity
from railweb.maintenance.models import AlarmRecord


def redirect(records: Sequence[AlarmRecord]) -> None:
    if not (merged := identities.merges(Kind.DEVICE)):
        return
    kept = identities.of_kind(Kind.DEVICE).filter(key__in=set(merged.values()))
    devices = {device.key: device for device in kept}
    for number, record in enumerate(records):
        into = merged.get(record.device_key) or _cleared(record, merged, records[:number])
        if into in devices:
            respell(record, devices[into])


def respell(record: AlarmRecord, device: Identity) -> None:
    record.device, record.device_key = device.name, device.key
    record.place, record.line = whereabouts(record.place, record.line, device)


def whereabouts(place: str, line: str, device: Identity) -> tuple[str, str]:
    """The place and line, changed no more than it takes for them to be that device's."""
    if device_key(device.name, place, line) == device.key:
        return place, line
    return device.place, line if device.place else ""


def _cleared(record: AlarmRecord, merged: dict[str, str], before: Sequence[AlarmRecord]) -> str:
    """Some monitors give the place only as they raise an alarm. Its clear must follow it."""
    if record.raised or record.place:
        return ""
    for key, into in merged.items():
        name = key.partition("\t")[0]
        if name == folded(record.device):
            stored = AlarmRecord.objects.filter(device_key=into, sign=record.sign)
            fresh = [r for r in before if (r.device_key, r.sign) == (into, record.sign)]
            last = fresh[-1] if fresh else stored.order_by("time", "id").last()
            if last and last.raised:
                return into
    return ""
