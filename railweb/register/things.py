"""What trains, crossings and devices have in common, and what each kind does in its own way."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet

from railweb.core.batches import ROWS
from railweb.core.database import in_turn
from railweb.ingest import identities
from railweb.ingest.identities import FRAMES, Kind
from railweb.ingest.models import Feed


@dataclass(frozen=True)
class Thing:
    key: str
    name: str
    heard: datetime | None = None  # its newest measurement
    place: str = ""  # a device's
    is_sending: bool = False

    def __str__(self) -> str:
        return self.name if self.name == self.key else f"{self.name} ({self.key})"


class Things(ABC):
    """One kind. The `check_` methods raise InputError, or else say what will happen."""

    kind: Kind
    topics: tuple[str, ...]  # of the dashboard, that show it

    @abstractmethod
    def search(self, now: datetime) -> dict[str, str]:
        """Each key that is not merged away, with the text that it is sorted and found by."""

    @abstractmethod
    def describe(self, keys: Collection[str], now: datetime) -> list[Thing]:
        """Those that there are."""

    @abstractmethod
    def holding(self, *keys: str) -> AbstractContextManager[object]:
        """A transaction in which no worker changes them."""

    @abstractmethod
    def rename(self, thing: Thing, name: str) -> None:
        """An empty name takes the given one away."""

    @abstractmethod
    def check_merge(self, gone: Thing, kept: Thing, now: datetime) -> list[str]: ...

    @abstractmethod
    def take_over(self, gone: Thing, kept: Thing, now: datetime) -> None:
        """The quick part of a merge: the present state."""

    @abstractmethod
    def with_leftovers(self, merged: Collection[str]) -> set[str]:
        """Those of these keys that still have some history of their own."""

    @abstractmethod
    def join(self, gone: str, kept: str) -> Iterator[None]:
        """The slow part: the history, in steps that each commit. It can be resumed."""

    @abstractmethod
    def check_retirement(self, thing: Thing, now: datetime) -> list[str]: ...

    def retire(self, thing: Thing, author: str, now: datetime) -> None:  # noqa: B027
        """Ends what would go on asking for attention."""

    def tidy(self, retired: Collection[str], now: datetime) -> None:  # noqa: B027
        """The same, for those that went on sending for a while."""

    def separate(self, key: str) -> None:  # noqa: B027
        """Forgets whatever else ties that source to the thing."""

    def strays(self, now: datetime) -> set[str]:
        """Merged sources that have since proved to be something else."""
        return set()

    def merged_name(self, gone: Thing, kept: Thing) -> str:
        """One that has only its source for a name takes the other's."""
        return gone.name if kept.name == kept.key and gone.name != gone.key else kept.name

    def retired(self) -> set[str]:
        said = identities.of_kind(self.kind).exclude(retired_at=None)
        return set(said.values_list("key", flat=True))

    def feeds(self, key: str) -> QuerySet[Feed]:
        sources = identities.sources_of(key, identities.merges(self.kind))
        return Feed.objects.filter(source__in=sources, kind__in=FRAMES[self.kind])


def move(rows: QuerySet, **changes: object) -> Iterator[None]:
    """A batch at a time. The change must take a row out of `rows`."""
    while keys := list(rows.order_by().values_list("pk", flat=True)[:ROWS]):
        with in_turn():
            rows.model.objects.filter(pk__in=keys).update(**changes)
        yield


def is_newer(one: Thing, other: Thing) -> bool:
    return bool(one.heard and (not other.heard or one.heard > other.heard))
