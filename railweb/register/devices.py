"""A device is known by nothing but its name and place, so to rename one is to merge it too."""

from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Any

from django.db.models import Q

from detectors.alarms.names import folded
from detectors.errors import InputError
from railweb.core import clock
from railweb.core.database import exclusive
from railweb.core.words import t
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.maintenance import devices, own_alarms
from railweb.maintenance.actions import act
from railweb.maintenance.devices import Device, spelled
from railweb.maintenance.diagnosis import LOCK
from railweb.maintenance.models import AlarmRecord, EquipmentType, Incident, PlannedWork, Repair
from railweb.register import device_history
from railweb.register.things import Thing, Things

_HISTORY = AlarmRecord, Incident, Repair


class Devices(Things):
    kind, topics = Kind.DEVICE, ("incidents", "planned_work")

    def search(self, now: datetime) -> dict[str, str]:
        known = devices.Devices()
        return {key: key for key in [*known.keys(), *known.retired]}

    def describe(self, keys: Collection[str], now: datetime) -> list[Thing]:
        named = {key: spelled(key) for key in keys if self._is_known(key)}
        return [DeviceThing(key, d.name, _last_raise(key), d.place) for key, d in named.items()]

    def _is_known(self, key: str) -> bool:
        return (
            bool(self.with_leftovers([key]))
            or identities.of_kind(self.kind).filter(key=key).exists()
        )

    def holding(self, *keys: str) -> AbstractContextManager[object]:
        return exclusive(LOCK)

    def rename(self, thing: Thing, name: str) -> None:
        if not name:
            raise InputError(t("A device needs a name."))
        if (new := Device(name, thing.place)).key == thing.key:
            raise InputError(t("Letter case, width and spacing make no new name for a device."))
        if identities.kept(self.kind, new.key) != thing.key and self._is_known(new.key):
            raise InputError(t("There is a {name} already. If they are one, merge them.", name=new))
        _check_respelling(thing, new)
        said = identities.of_kind(self.kind).filter(key=thing.key)
        retirement: Any = said.values("retired_at", "retired_by", "heard").first() or {}
        redirect(thing.key, new)
        identities.note(self.kind, new.key, **retirement)

    def check_merge(self, gone: Thing, kept: Thing, now: datetime) -> list[str]:
        _check_not_own(kept)
        _check_respelling(gone, Device(kept.name, kept.place))
        one, other = _types(gone.key), _types(kept.key)
        if one and other and one.isdisjoint(other):
            types = {"one": min(one), "other": min(other)}
            raise InputError(t("They are of different types: {one} and {other}.", **types))
        alarms, incidents, repairs = (
            f"{model.objects.filter(device_key=gone.key).count():,}" for model in _HISTORY
        )
        effects = [
            t(
                "The other's alarms ({alarms}), incidents ({incidents}) and repairs ({repairs}) "
                "move to {name}.",
                alarms=alarms,
                incidents=incidents,
                repairs=repairs,
                name=kept,
            ),
            t("An alarm that is under both names counts once. Open incidents are judged again."),
        ]
        if gone.place and kept.place and folded(gone.place) != folded(kept.place):
            places = {"one": gone.place, "other": kept.place}
            effects.insert(0, t("Take care: one is at {one}, and the other at {other}.", **places))
        return effects

    def merged_name(self, gone: Thing, kept: Thing) -> str:
        return kept.name

    def take_over(self, gone: Thing, kept: Thing, now: datetime) -> None:
        redirect(gone.key, Device(kept.name, kept.place))

    def with_leftovers(self, merged: Collection[str]) -> set[str]:
        found = (model.objects.filter(device_key__in=merged).order_by() for model in _HISTORY)
        return {k for rows in found for k in rows.values_list("device_key", flat=True).distinct()}

    def join(self, gone: str, kept: str) -> Iterator[None]:
        return device_history.join(gone, identities.of_kind(self.kind).get(key=kept))

    def check_retirement(self, thing: Thing, now: datetime) -> list[str]:
        effects = [t("It leaves the list of devices, and is not offered for repairs.")]
        return effects + closing([thing.key])

    def retire(self, thing: Thing, author: str, now: datetime) -> None:
        close_incidents([thing.key], author)


class DeviceThing(Thing):
    def __str__(self) -> str:
        return str(Device(self.name, self.place))


def redirect(key: str, device: Device) -> None:
    """From now on, what comes under that key is the device's."""
    old, said = spelled(key), identities.of_kind(Kind.DEVICE)
    identities.note(Kind.DEVICE, device.key, **vars(device), merged_into="")
    identities.note(Kind.DEVICE, key, **vars(old), merged_into=device.key, retired_at=None)
    said.filter(merged_into=key).update(merged_into=device.key)
    for work in _work_on(old):
        if not _covers(work, device):  # it would miss the device under its new name
            work.pk, work.device, work.applied = None, device.name, False
            work.place = work.place and device.place
            work.save()


def own_devices(name: str) -> list[str]:
    """The keys under which Railweb has raised alarms of its own about that source."""
    raised = AlarmRecord.objects.filter(device=name, source=own_alarms.SOURCE)
    keys = raised.values_list("device_key", flat=True).distinct()
    return sorted({identities.kept(Kind.DEVICE, key) for key in keys})


def release_own(name: str) -> None:
    identities.of_kind(Kind.DEVICE).filter(name=name).exclude(merged_into="").delete()


def closing(keys: list[str]) -> list[str]:
    count = Incident.objects.filter(device_key__in=keys, closure="").count()
    return [t("Its open incidents ({count}) are closed by you.", count=count)] if count else []


def close_incidents(keys: list[str], author: str) -> None:
    for incident in Incident.objects.filter(device_key__in=keys, closure=""):
        act(incident.pk, "close", author, t("Retired."))


def _last_raise(key: str) -> datetime | None:
    raises = AlarmRecord.objects.filter(device_key=key, raised=True).order_by("-time")
    return raises.values_list("time", flat=True).first()


def _types(key: str) -> set[str]:
    diagnosed = Incident.objects.filter(device_key=key).values("equipment")
    repaired = Repair.objects.filter(device_key=key).values("part__equipment")
    types = EquipmentType.objects.filter(Q(pk__in=diagnosed) | Q(pk__in=repaired))
    return set(types.values_list("name", flat=True))


def _check_not_own(thing: Thing) -> None:
    last = AlarmRecord.objects.filter(device_key=thing.key).order_by("time").last()
    if last and last.source == own_alarms.SOURCE:
        cause = t("{name} is a crossing, a marker or a LiDAR, and goes by its name.", name=thing)
        raise InputError(cause)


def _check_respelling(thing: Thing, new: Device) -> None:
    """A type may know its devices by their names, and gives them their signs and limits."""
    _check_not_own(thing)
    for kind, pattern in EquipmentType.objects.exclude(devices="").values_list("name", "devices"):
        fits = [fnmatchcase(folded(name), folded(pattern)) for name in (thing.name, new.name)]
        if fits == [True, False]:
            cause = t(
                "Devices of the type {kind} are named {pattern}, and {name} is not. "
                "Keep to that, or change the type in the admin.",
                kind=kind,
                pattern=pattern,
                name=new.name,
            )
            raise InputError(cause)


def _work_on(device: Device) -> list[PlannedWork]:
    coming = PlannedWork.objects.filter(end__gt=clock.now()).exclude(device="")
    return [work for work in coming if _covers(work, device)]


def _covers(work: PlannedWork, device: Device) -> bool:
    is_there = not work.place or folded(work.place) == folded(device.place)
    return is_there and fnmatchcase(folded(device.name), folded(work.device))
