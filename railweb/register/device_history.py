"""Moving a device's alarms, incidents and repairs to another, and telling the live screen."""

from collections.abc import Iterator

from detectors.alarms.screen import Screen
from railweb.core import clock
from railweb.core.batches import ROWS
from railweb.core.database import exclusive
from railweb.core.packing import pack, unpack
from railweb.ingest.models import Identity
from railweb.maintenance.diagnosis import LOCK, model_changed
from railweb.maintenance.merged_devices import whereabouts
from railweb.maintenance.models import AlarmRecord, Incident, Repair, ScreenState
from railweb.maintenance.screening.replays import replay
from railweb.maintenance.screening.saving import save_incidents
from railweb.register.things import move

_SAID = "sign", "time", "raised", "turn"


def join(gone: str, kept: Identity) -> Iterator[None]:
    """The last of the alarms move with the screen's turn, so that it is never left untold."""
    spelling = {"device": kept.name, "place": kept.place, "device_key": kept.key}
    yield from move(Repair.objects.filter(device_key=gone), **spelling)
    while True:
        with exclusive(LOCK):
            _move_alarms(gone, kept)
            if not AlarmRecord.objects.filter(device_key=gone).exists():
                _move_incidents(gone, kept)
                _screen_again(gone, kept)
                model_changed()
                return
        yield


def _move_alarms(gone: str, kept: Identity) -> None:
    own = AlarmRecord.objects.filter(device_key=gone).order_by("time", "id")
    batch = list(own.values_list("pk", "place", "line", *_SAID)[:ROWS])
    there = AlarmRecord.objects.filter(device_key=kept.key, time__in={row[4] for row in batch})
    seen, twins = set(there.values_list(*_SAID)), []
    by_place: dict[tuple[str, str], list[int]] = {}
    for pk, place, line, *said in batch:
        if tuple(said) in seen:
            twins.append(pk)
        else:
            by_place.setdefault(whereabouts(place, line, kept), []).append(pk)
        seen.add(tuple(said))
    AlarmRecord.objects.filter(pk__in=twins).delete()
    for (place, line), keys in by_place.items():
        moved = AlarmRecord.objects.filter(pk__in=keys)
        moved.update(device=kept.name, device_key=kept.key, place=place, line=line)


def _move_incidents(gone: str, kept: Identity) -> None:
    own = Incident.objects.filter(device_key=gone)
    for was_at in set(own.values_list("place", "line").distinct()):
        place, line = whereabouts(*was_at, kept)
        there = own.filter(place=was_at[0], line=was_at[1])
        there.update(devices=[kept.name], device_key=kept.key, place=place, line=line)


def _screen_again(gone: str, kept: Identity) -> None:
    """An alarm that was raised under one name may have been cleared under the other."""
    state = ScreenState.objects.filter(pk=1).first()
    screen = unpack(state.packed, Screen) if state else Screen()
    if not (old := screen.devices.pop(gone, None)):
        return
    device = screen.devices.get(kept.key, old)
    device.place, device.line = whereabouts(device.place, device.line, kept)
    device.name, device.key = kept.name, kept.key
    device.standing, device.tags = old.standing | device.standing, old.tags | device.tags
    device.judged_s = max(device.judged_s, old.judged_s)
    screen.replace(device)
    for incident in screen.incidents.values():
        if incident.device_key == gone:
            incident.devices, incident.device_key = [device.name], device.key
            incident.place, incident.line = device.place, device.line
            screen.changed.add(incident.key)
    screen.raises = [onset for onset in screen.raises if onset[1] != gone]
    screen.failures = [onset for onset in screen.failures if onset[1] != gone]
    starts_s = [device.judged_s, *(alarm.start_s for alarm in device.standing.values())]
    save_incidents(screen, replay(screen, {kept.key: min(starts_s)}), clock.now())
    ScreenState(pk=1, packed=pack(screen)).save()
