"""Reading what people have said of trains, crossings and devices: names, merges and retirements."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import Q, QuerySet

from railweb.ingest.models import Identity
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio
from railweb.protocol.markers import Lidar
from railweb.protocol.positions import Fix, Gnss, Odometer

Kind = Identity.Kind

# The frames whose source is a thing of that kind. A monitor speaks for many devices.
FRAMES: dict[str, list[str]] = {
    Kind.TRAIN: [Fix.kind, Gnss.kind, Odometer.kind, Lidar.kind],
    Kind.CROSSING: [Audio.kind],
    Kind.DEVICE: [],
}


def of_kind(kind: Kind) -> QuerySet[Identity]:
    return Identity.objects.filter(kind=kind)


def merges(kind: Kind) -> dict[str, str]:
    """For each key that was merged away, the one that it now stands for."""
    return dict(of_kind(kind).exclude(merged_into="").values_list("key", "merged_into"))


def kept(kind: Kind, key: str) -> str:
    return merges(kind).get(key, key)


def sources_of(key: str, merged: Mapping[str, str]) -> list[str]:
    return [key, *(other for other, into in merged.items() if into == key)]


def redirected(frames: Sequence[Frame[Any]], merged: Mapping[str, str]) -> list[Frame[Any]]:
    return [Frame(merged[f.source], f.time, f.data) if f.source in merged else f for f in frames]


def note(kind: Kind, key: str, **said: object) -> None:
    Identity.objects.update_or_create(kind=kind, key=key, defaults=said)


def forget(kind: Kind, key: str) -> None:
    """For a thing that is deleted. If it went because it was merged, that is remembered."""
    of_kind(kind).filter(Q(key=key, merged_into="") | Q(merged_into=key)).delete()
