"""How the other apps put a fault that they found in the maintenance queue."""

from datetime import datetime

from detectors.alarms.names import device_key
from railweb.core import clock
from railweb.maintenance.models import AlarmRecord, Sign
from railweb.maintenance.processor import store

SOURCE = "railweb"


def report(device: str, sign: str, raised: bool, time: datetime, place: str = "") -> None:
    """Call it when the fault starts and when it ends.

    The caller has already judged it, so a new sign gets no recovery limit. The admin can set one.
    """
    if not Sign.objects.filter(name=sign, equipmenttype=None).exists():
        Sign.objects.create(name=sign, limit_s=0)
    record = AlarmRecord(
        time=time, raised=raised, device=device[:200], sign=sign, place=place[:200], source=SOURCE
    )
    said = AlarmRecord.objects.filter(device=record.device, sign=sign, source=SOURCE)
    if (last := said.order_by("time", "id").last()) and last.raised:
        record.place = last.place  # renamed or moved meanwhile, it is still that device's alarm
    record.waiting_since = clock.now()
    record.device_key = device_key(record.device, record.place)
    store([record])


def clear(device: str, sign: str) -> None:
    """For a device that is deleted, whose alarm nothing else would ever clear."""
    report(device, sign, False, clock.now())
