"""Renaming, merging and retiring crossings."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime

from detectors.errors import InputError
from detectors.track import earth
from railweb.core.batches import some_are_gone
from railweb.core.database import exclusive
from railweb.core.words import t
from railweb.crossings.models import (
    Conflict,
    Crossing,
    Detection,
    Excerpt,
    SiteModel,
    StateChange,
    Visit,
)
from railweb.crossings.processor import close_stream
from railweb.crossings.state import SILENT_AFTER, has_news
from railweb.ingest import identities
from railweb.ingest.identities import FRAMES, Kind
from railweb.ingest.models import Feed
from railweb.maintenance import own_alarms
from railweb.maintenance.devices import Device
from railweb.register import devices
from railweb.register.things import Thing, Things, is_newer, move

SAME_PLACE_M = 100.0
_HISTORY = Conflict, SiteModel, Visit, Excerpt, StateChange, Detection
# What the one that stays takes from the other, unless it has been set.
_SETTINGS = (
    *("name", "lat_deg", "lon_deg", "spacing_m", "road_0to1_m", "road_1to0_m"),
    *("zone_deg", "warning_s", "train_length_m", "learns", "model_id"),
)


class Crossings(Things):
    kind, topics = Kind.CROSSING, ("crossings", "conflicts", "incidents")

    def search(self, now: datetime) -> dict[str, str]:
        merged, names = identities.merges(self.kind), Crossing.objects.values_list("pk", "name")
        return {key: name or key for key, name in names if key not in merged}

    def describe(self, keys: Collection[str], now: datetime) -> list[Thing]:
        return [
            Thing(c.id, str(c), c.heard_until, is_sending=_is_lately(c.heard_until, now))
            for c in Crossing.objects.defer("stream").filter(pk__in=keys)
        ]

    @contextmanager
    def holding(self, *keys: str) -> Iterator[None]:
        with exclusive("crossings.watch"):
            some_are_gone(Crossing, set(keys))
            yield

    def rename(self, thing: Thing, name: str) -> None:
        identities.note(self.kind, thing.key, name=name)
        Crossing.objects.filter(pk=thing.key).update(name=name)
        _join_own_alarms(thing.key, thing.key)

    def check_merge(self, gone: Thing, kept: Thing, now: datetime) -> list[str]:
        one, other = _stored(gone.key), _stored(kept.key)
        _check_no_warning(one, other)
        if gone.is_sending and kept.is_sending:
            raise InputError(t("Both are sending sound. Switch the old box off first."))
        places = one.lat_deg, one.lon_deg, other.lat_deg, other.lon_deg
        if None not in places and (apart_m := earth.apart_m(*places)) > SAME_PLACE_M:
            cause = t(
                "They are {metres} m apart, so they are two crossings.", metres=round(apart_m)
            )
            raise InputError(cause)
        counts = {"detections": f"{one.detections.count():,}", "conflicts": one.conflicts.count()}
        return [
            t(
                "The other's detections ({detections}), conflicts ({conflicts}), models and faults "
                "move to {name}.",
                name=kept,
                **counts,
            ),
            t("{name} keeps its settings and its model, and takes those that it lacks.", name=kept),
        ]

    def take_over(self, gone: Thing, kept: Thing, now: datetime) -> None:
        _fall_quiet(gone.key, now)
        one, other, unset = _stored(gone.key), _stored(kept.key), Crossing()
        lacking = [name for name in _SETTINGS if getattr(other, name) == getattr(unset, name)]
        taken = {name: getattr(one, name) for name in lacking}
        if is_newer(gone, kept):  # the wiring is the box's
            taken["inverted"] = one.inverted
        Crossing.objects.filter(pk=kept.key).update(**taken)
        if taken.get("name"):
            identities.note(self.kind, kept.key, name=one.name)
        _join_own_alarms(gone.key, kept.key)
        _join_own_alarms(kept.key, kept.key)

    def with_leftovers(self, merged: Collection[str]) -> set[str]:
        return set(Crossing.objects.filter(pk__in=merged).values_list("pk", flat=True))

    def join(self, gone: str, kept: str) -> Iterator[None]:
        for model in _HISTORY:
            yield from move(model.objects.filter(crossing=gone), crossing=kept)
        with self.holding(gone, kept):
            for model in _HISTORY:
                model.objects.filter(crossing=gone).update(crossing=kept)
            Crossing.objects.filter(pk=gone).delete()

    def check_retirement(self, thing: Thing, now: datetime) -> list[str]:
        _check_no_warning(crossing := _stored(thing.key))
        effects = [t("It leaves the map and the lists, and warns of no more trains.")]
        if count := crossing.conflicts.filter(acknowledged_at=None).count():
            effects += [t("Its ended conflicts ({count}) are acknowledged by you.", count=count)]
        return effects + devices.closing(devices.own_devices(thing.key))

    def retire(self, thing: Thing, author: str, now: datetime) -> None:
        unseen = Conflict.objects.filter(crossing=thing.key, acknowledged_at=None)
        unseen.update(acknowledged_by=author, acknowledged_at=now)
        devices.close_incidents(devices.own_devices(thing.key), author)
        self.tidy([thing.key], now)

    def tidy(self, retired: Collection[str], now: datetime) -> None:
        watched = Crossing.objects.filter(pk__in=retired).exclude(alarm="", noted_state="")
        for key in watched.values_list("pk", flat=True):
            with self.holding(key):
                if not has_news(_stored(key), now):
                    _fall_quiet(key, now)

    def separate(self, key: str) -> None:
        devices.release_own(key)

    def strays(self, now: datetime) -> set[str]:
        """Two boxes' sound in one listener would be nonsense."""
        merged, boxes = identities.merges(self.kind), defaultdict(set)
        feeds = Feed.objects.filter(source__in=[*merged, *merged.values()])
        for feed in feeds.filter(kind__in=FRAMES[self.kind]).only("source", "last_time"):
            if _is_lately(feed.last_time, now):
                boxes[merged.get(feed.source, feed.source)].add(feed.source)
        return {box for own in boxes.values() if len(own) > 1 for box in own if box in merged}


def _stored(key: str) -> Crossing:
    return Crossing.objects.get(pk=key)


def _is_lately(time: datetime | None, now: datetime) -> bool:
    return bool(time and abs(now - time) <= SILENT_AFTER)


def _check_no_warning(*crossings: Crossing) -> None:
    for crossing in crossings:
        if crossing.vehicle_since or crossing.conflicts.filter(end=None).exists():
            cause = t(
                "A vehicle may be standing on {name}. When it is gone, say so on the crossing's "
                "page.",
                name=crossing,
            )
            raise InputError(cause)


def _fall_quiet(key: str, now: datetime) -> None:
    """The watch passes it over from now on, so nothing else would end its state and its alarm."""
    if (crossing := _stored(key)).is_listening:
        close_stream(crossing)
    if crossing.alarm:
        own_alarms.report(key, f"microphone_{crossing.alarm}", False, now, str(crossing))
    if crossing.noted_state not in ("", "unknown") and key not in identities.merges(Kind.CROSSING):
        crossing.state_changes.create(time=now, state="unknown")
    Crossing.objects.filter(pk=key).update(alarm="", noted_state="")


def _join_own_alarms(gone: str, kept: str) -> None:
    """As a device, a crossing goes by its source, and has its name for a place."""
    device = Device(kept, str(_stored(kept)))
    for key in devices.own_devices(gone):
        if key != device.key:
            devices.redirect(key, device)
