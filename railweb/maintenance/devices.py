"""The devices that alarms, incidents and repairs name. A device is its place and its name."""

from collections import defaultdict
from dataclasses import dataclass
from fnmatch import fnmatchcase

from django.db import connection
from django.db.models import Model

from detectors.alarms.names import device_key, folded
from detectors.diagnosis.equipment import Equipment
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.maintenance.models import AlarmRecord, Incident, Repair


@dataclass(frozen=True)
class Device:
    name: str
    place: str = ""  # or its line, where the monitor gives no place

    @property
    def key(self) -> str:
        return device_key(self.name, self.place)

    def __str__(self) -> str:
        return f"{self.name} ({self.place})" if self.place else self.name


def device_of(incident: Incident) -> Device | None:
    """None for a flood."""
    alone = len(incident.devices) == 1
    return Device(incident.devices[0], incident.place or incident.line) if alone else None


class Devices:
    """It reads the keys once, so make a new one for each request."""

    def __init__(self) -> None:
        said = list(identities.of_kind(Kind.DEVICE))
        self._merged = {one.key: one.merged_into for one in said if one.merged_into}
        self.retired = {one.key for one in said if one.retired_at}
        watched = {self._merged.get(k, k) for k in _keys_in(AlarmRecord) | _keys_in(Incident)}
        named = defaultdict(list)
        for key in sorted(watched | {self._merged.get(k, k) for k in _keys_in(Repair)}):
            named[key.partition("\t")[0]].append(key)
        # A repair with no place belongs to the device of that name, if there is only one.
        self._owners = {
            name: keys[1]
            for name, keys in named.items()
            if len(keys) == 2 and keys[0] == name and name not in watched
        }
        self._named = {name: keys[name in self._owners :] for name, keys in named.items()}
        self.watched = watched

    def keys(self) -> list[str]:
        """Of those that are not retired."""
        return [key for keys in self._named.values() for key in keys if key not in self.retired]

    def named(self, name: str, place: str | None = None) -> list[str]:
        """The keys of the devices of that name: at any place, at one, or with "" at none.

        A name that a device had before finds it too.
        """
        if place is not None and (into := self._merged.get(device_key(name, place))):
            return [into]
        keys = self._named.get(folded(name), [])
        if not (keys or place):
            formerly = (key for key in self._merged if key.partition("\t")[0] == folded(name))
            return sorted({self._merged[key] for key in formerly})
        if place is None or (len(keys) == 1 and not place):
            return keys
        return [key for key in keys if key == device_key(name, place)]

    def owner(self, repair_key: str) -> str:
        """The key of the device that a repair belongs to."""
        return self._owners.get(repair_key, repair_key)

    def repair_keys(self, keys: list[str]) -> list[str]:
        """The keys that the repairs of these devices have."""
        names = (key.partition("\t")[0] for key in keys)
        return [*keys, *(name for name in names if name in self._owners)]


def spelled(key: str) -> Device:
    """As the register has it, or as its monitor last wrote it, or else as a crew did."""
    if given := identities.of_kind(Kind.DEVICE).filter(key=key).exclude(name="").first():
        return Device(given.name, given.place)
    if alarm := AlarmRecord.objects.filter(device_key=key).order_by("time").last():
        return Device(alarm.device, alarm.place or alarm.line)
    if incident := Incident.objects.filter(device_key=key).last():
        return Device(incident.devices[0], incident.place or incident.line)
    repair = Repair.objects.filter(device_key=key).last()
    return Device(repair.device, repair.place) if repair else Device(*key.split("\t"))


def types_of(device: Device, types: dict[int, Equipment]) -> list[int]:
    """What it may be: the types that name it or diagnosed it, or else those that name no device.

    The type of its last repair comes first.
    """
    diagnosed = Incident.objects.filter(device_key=device.key).values_list("equipment", flat=True)
    known, name = set(diagnosed.distinct()), folded(device.name)
    usable = {key: folded(kind.devices) for key, kind in types.items() if kind.parts}
    fitting = [
        key
        for key, pattern in usable.items()
        if key in known or (pattern and fnmatchcase(name, pattern))
    ]
    fitting = fitting or [key for key, pattern in usable.items() if not pattern]
    swapped = Repair.objects.filter(device_key__in=[device.key, name])
    last = swapped.values_list("part__equipment", flat=True).last() if fitting[1:] else None
    return sorted(fitting, key=lambda key: key != last)


def _keys_in(model: type[Model]) -> set[str]:
    """Hops from key to key along the index, where DISTINCT would read every alarm."""
    first_after = f"SELECT MIN(device_key) FROM {model._meta.db_table} WHERE device_key >"
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH RECURSIVE hops(found) AS ({first_after} ''"
            f" UNION ALL SELECT ({first_after} found) FROM hops WHERE found IS NOT NULL)"
            " SELECT found FROM hops WHERE found IS NOT NULL"
        )
        return {key for (key,) in cursor.fetchall()}
