"""Renaming, merging and retiring trains."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db.models import Exists, OuterRef, QuerySet

from detectors.errors import InputError
from railweb.core.batches import ROWS, some_are_gone
from railweb.core.database import in_turn
from railweb.core.packing import pack, unpack
from railweb.core.words import t
from railweb.crossings.models import Conflict, Detection, Visit
from railweb.delays.journal import open_journal
from railweb.delays.matching.record import open_matcher
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.markers.models import Lidar, Pass
from railweb.markers.rows import SILENT_AFTER
from railweb.positions import senders
from railweb.positions.following import Memory
from railweb.positions.models import Filter, Landmark, PastPosition, Train, Vehicle, Working
from railweb.positions.rows import retired_trains, train_rows
from railweb.positions.senders import Place, Senders
from railweb.register.things import Thing, Things, is_newer, move

SAMPLES = 50  # of the time in which both trains reported
_PLACE = "time", "lat_deg", "lon_deg", "bound_m", "speed_mps"


class Trains(Things):
    kind, topics = Kind.TRAIN, ("trains", "lidars", "crossings", "conflicts")

    def search(self, now: datetime) -> dict[str, str]:
        names, merged = _names(), identities.merges(self.kind)
        keys = Train.objects.values_list("pk", flat=True)
        return {key: names.get(key, key) for key in keys if key not in merged}

    def describe(self, keys: Collection[str], now: datetime) -> list[Thing]:
        names, fresh = _names(), {row.id for row in train_rows(now) if not row.stale}
        return [
            Thing(key, names.get(key, key), time, is_sending=key in fresh)
            for key, time in Train.objects.filter(pk__in=keys).values_list("pk", "time")
        ]

    def retired(self) -> set[str]:
        return retired_trains(list(identities.of_kind(self.kind)))

    @contextmanager
    def holding(self, *keys: str) -> Iterator[None]:
        with in_turn():
            some_are_gone(Train, set(keys))
            yield

    def rename(self, thing: Thing, name: str) -> None:
        identities.note(self.kind, thing.key, name=name)

    def check_merge(self, gone: Thing, kept: Thing, now: datetime) -> list[str]:
        names = {"one": gone, "other": kept}
        if apart_m := _apart_m(gone, kept):
            cause = t(
                "{one} and {other} reported at the same time from places {km} km apart, "
                "so they are two trains.",
                km=f"{apart_m / 1000:,.1f}",
                **names,
            )
            raise InputError(cause)
        lidars = Lidar.objects.filter(pk__in=[gone.key, kept.key])
        if lidars.filter(watched_until__gt=now - SILENT_AFTER).count() > 1:
            raise InputError(t("Both have a LiDAR at work, and a train can have only one."))
        count = f"{PastPosition.objects.filter(train=gone.key).count():,}"
        return [
            t(
                "The other's positions ({count}), trips and passages move to {name}.",
                count=count,
                name=kept,
            ),
            t("Where both have a position for one instant, that of {name} is kept.", name=kept),
        ]

    def take_over(self, gone: Thing, kept: Thing, now: datetime) -> None:
        if (name := self.merged_name(gone, kept)) != kept.name:
            self.rename(kept, name)
        if is_newer(gone, kept):
            Train(**{**Train.objects.values().get(pk=gone.key), "id": kept.key}).save()
            Filter.objects.filter(pk=kept.key).delete()
            Filter.objects.filter(pk=gone.key).update(train_id=kept.key)
        _hand_over_trips(gone.key, kept.key)

    def with_leftovers(self, merged: Collection[str]) -> set[str]:
        found = (model.objects.filter(pk__in=merged) for model in (Train, Lidar))
        return {key for rows in found for key in rows.values_list("pk", flat=True)}

    def join(self, gone: str, kept: str) -> Iterator[None]:
        while _move_positions(gone, kept):
            yield
        for model in (Landmark, Working, Conflict, Visit, Detection):
            yield from move(model.objects.filter(train_id=gone), train_id=kept)
        yield from move(Working.objects.filter(coupled_to=gone), coupled_to=kept)
        if lidar := Lidar.objects.filter(pk=gone).defer("watch").first():
            same = {"watch": b"", "watched_until": lidar.watched_until}
            Lidar.objects.get_or_create(pk=kept, defaults=same)
            yield from move(Pass.objects.filter(lidar=gone), lidar=kept)
        with self.holding(gone, kept):
            some_are_gone(Lidar, {gone})
            Pass.objects.filter(lidar=gone).update(lidar=kept)
            Lidar.objects.filter(pk=gone).delete()
            _hand_over_trips(gone, kept)
            vehicles = list(Vehicle.objects.filter(pk=gone))  # which says whose that number is
            Train.objects.filter(pk=gone).delete()
            Vehicle.objects.bulk_create(vehicles, ignore_conflicts=True)

    def check_retirement(self, thing: Thing, now: datetime) -> list[str]:
        if Conflict.objects.filter(train_id=thing.key, end=None).exists():
            raise InputError(t("{name} is in a conflict at a crossing.", name=thing))
        return [t("It leaves the map, the lists and the published feeds.")]

    def separate(self, key: str) -> None:
        for stored in Filter.objects.filter(pk=identities.kept(self.kind, key)):
            memory = unpack(stored.state, Memory)
            memory.senders = Senders()
            Filter.objects.filter(pk=stored.pk).update(state=pack(memory))

    def strays(self, now: datetime) -> set[str]:
        merged = identities.merges(self.kind)
        states = Filter.objects.filter(pk__in=set(merged.values())).values_list("state", flat=True)
        at_odds = (unpack(state, Memory).senders.at_odds() for state in states)
        return {source for sources in at_odds for source in sources if source in merged}


def _names() -> dict[str, str]:
    given = identities.of_kind(Kind.TRAIN).exclude(name="").values_list("key", "name")
    return dict(Vehicle.objects.values_list("train_id", "label")) | dict(given)


def _apart_m(one: Thing, other: Thing) -> float:
    """How far apart they were, if they are so now or were for much of a time that both reported."""
    histories = [PastPosition.objects.filter(train=train.key) for train in (one, other)]
    firsts = [h.order_by("time").values_list("time", flat=True).first() for h in histories]
    if not (one.heard and other.heard and firsts[0] and firsts[1]):
        return 0
    start, end = max(firsts[0], firsts[1]), min(one.heard, other.heard)
    newest = [_place(Train.objects.values_list(*_PLACE).get(pk=x.key)) for x in (one, other)]
    if one.is_sending and other.is_sending and senders.are_apart(*newest):
        return senders.gap_m(*newest)
    moments = [start + (end - start) * n / SAMPLES for n in range(SAMPLES + 1) if start <= end]
    pairs = set()
    for moment in moments:
        # Each way round, which finds close times though one of them reports seldom.
        for first, second in (histories, histories[::-1]):
            if (row := _last_by(first, moment)) and (near := _last_by(second, row[0])):
                pairs.add((_place(row), _place(near)))
    together = [pair for pair in pairs if senders.are_apart(*pair) is not None]
    gaps_m = [senders.gap_m(*pair) for pair in together if senders.are_apart(*pair)]
    return max(gaps_m) if len(gaps_m) >= max(senders.PROOFS, len(together) / 4) else 0


def _last_by(history: QuerySet[PastPosition], moment: datetime) -> tuple | None:
    return history.filter(time__lte=moment).order_by("-time").values_list(*_PLACE).first()


def _place(row: tuple) -> Place:
    return Place(row[0].timestamp(), *row[1:])


def _move_positions(gone: str, kept: str) -> bool:
    own = PastPosition.objects.filter(train=gone).order_by("time")
    if not (keys := list(own.values_list("pk", flat=True)[:ROWS])):
        return False
    with in_turn():
        some_are_gone(Train, {kept})  # or a worker could add a twin meanwhile
        batch = PastPosition.objects.filter(pk__in=keys).exclude(train=kept)
        twins = PastPosition.objects.filter(train=kept, time=OuterRef("time"))
        batch.filter(Exists(twins)).delete()
        batch.update(train=kept)
    return True


def _hand_over_trips(gone: str, kept: str) -> None:
    """The one that was heard last goes on with its trip, and the other's ends."""
    with open_journal() as journal, open_matcher(journal) as matcher:
        duties = [matcher.duties.pop(key) for key in (gone, kept) if key in matcher.duties]
        if duties:
            *earlier, matcher.duties[kept] = sorted(duties, key=lambda duty: duty.last.time_s)
            matcher.ended += (duty.working for duty in earlier)
        for working in matcher.workings:
            if working.train_id == gone:
                working.train_id = kept
            if working.coupled_to == gone:
                working.coupled_to = kept
    Working.objects.filter(train_id=gone, end=None).update(train_id=kept)
