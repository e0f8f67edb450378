"""What can be done in the register. Each is one transaction, and is noted with its author."""

import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from detectors.alarms.names import folded
from detectors.errors import InputError
from railweb.core import clock, hints
from railweb.core.database import exclusive
from railweb.core.words import t
from railweb.ingest import identities, retirement
from railweb.ingest.identities import Kind
from railweb.register.crossings import Crossings
from railweb.register.devices import Devices
from railweb.register.models import Change
from railweb.register.things import Thing, Things, is_newer
from railweb.register.trains import Trains

Action = Change.Action

KINDS: tuple[Things, ...] = Trains(), Crossings(), Devices()
MAX_NAME_LENGTH = 100


class Unknown(InputError):
    pass


def find(things: Things, key: str, now: datetime) -> Thing:
    if key not in identities.merges(things.kind):
        for thing in things.describe([key], now):
            return thing
    raise Unknown(t("{name} is not in the register. It may have been merged.", name=key))


@contextmanager
def _changing(things: Things, *keys: str) -> Iterator[datetime]:
    with exclusive("register"), things.holding(*keys):
        yield clock.now()
        hints.changed("attention", *things.topics)


def _log(things: Things, action: Action, author: str, thing: object, other: object = "") -> None:
    names = {"name": str(thing), "other": str(other)}
    Change.objects.create(time=clock.now(), author=author, kind=things.kind, action=action, **names)


def rename(things: Things, key: str, typed: str, author: str) -> None:
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    if len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise InputError(t("A name has at most {most} printable characters.", most=MAX_NAME_LENGTH))
    with _changing(things, key) as now:
        if name == (thing := find(things, key, now)).name:
            return
        if things.kind == Kind.DEVICE:
            _check_joined(things, key)
        else:
            others = things.search(now).items()
            namesakes = {k for k, other in others if folded(other) == folded(name)}
            if namesakes - {key} - things.retired():
                cause = t("There is a {name} already. If they are one, merge them.", name=name)
                raise InputError(cause)
        things.rename(thing, name)
        _log(things, Action.RENAMED, author, thing, name or key)


def check_merge(things: Things, key: str, into: str, now: datetime) -> list[str]:
    gone, kept = find(things, key, now), find(things, into, now)
    if key == into:
        raise InputError(t("Choose two different ones."))
    _check_joined(things, key, into)
    name = things.merged_name(gone, kept)
    return [
        *things.check_merge(gone, kept, now),
        *([t("It is called {name}.", name=name)] if name != kept.name else []),
        t("Whatever comes under either name from now on goes to {name}.", name=kept),
        t("The joined history cannot be taken apart again."),
    ]


def merge(things: Things, key: str, into: str, author: str) -> None:
    """The two are one when this returns. `join_histories` moves what is stored."""
    with _changing(things, key, into) as now:
        check_merge(things, key, into, now)
        gone, kept = find(things, key, now), find(things, into, now)
        is_in_use = key not in things.retired()
        replaced = kept if is_newer(gone, kept) else gone
        if not replaced.is_sending:  # so that the old phone or box is not missed
            retirement.retire(things.feeds(replaced.key), author)
        if is_in_use:
            identities.note(things.kind, into, retired_at=None, retired_by="")
        identities.of_kind(things.kind).filter(merged_into=key).update(merged_into=into)
        identities.note(things.kind, key, merged_into=into, retired_at=None, retired_by="")
        things.take_over(gone, kept, now)
        _log(things, Action.MERGED, author, gone, kept)


def joining(things: Things) -> dict[str, str]:
    """The merges that have history left to move. So one that was cut short is found again."""
    merged = identities.merges(things.kind)
    return {key: merged[key] for key in sorted(things.with_leftovers(merged) if merged else ())}


def join_histories(for_s: float) -> bool:
    """True if there is more to move."""
    until_s = time.monotonic() + for_s
    for things in KINDS:
        for gone, kept in joining(things).items():
            if any(time.monotonic() >= until_s for _ in things.join(gone, kept)):
                return True
            hints.changed("attention", *things.topics)
    return False


def _check_joined(things: Things, *keys: str) -> None:
    if not set(keys).isdisjoint(joining(things).values()):
        raise InputError(t("Its history is still being joined. Try again in a moment."))


def separate(things: Things, key: str, author: str) -> None:
    """What comes under a merged name is a thing of its own again. The history stays joined."""
    into = identities.kept(things.kind, key)
    with _changing(things, into) as now:
        if not (
            merged := identities.of_kind(things.kind).filter(key=key, merged_into=into).first()
        ):
            raise Unknown(t("{name} is not merged into anything.", name=key))
        _check_joined(things, into)
        things.separate(key)
        merged.delete()
        action = Action.SEPARATED if author else Action.PARTED
        name = merged.name if things.kind == Kind.DEVICE else key
        _log(things, action, author, name, find(things, into, now))


def check_retirement(things: Things, key: str, now: datetime) -> list[str]:
    effects = things.check_retirement(thing := find(things, key, now), now)
    if thing.is_sending:
        effects.insert(0, t("It is still sending, and is shown as usual until it stops."))
    return [*effects, t("Its history stays. If it is heard from again, it comes back by itself.")]


def retire(things: Things, key: str, author: str) -> None:
    with _changing(things, key) as now:
        check_retirement(things, key, now)
        if key not in things.retired():
            thing = find(things, key, now)
            identities.note(things.kind, key, retired_at=now, retired_by=author, heard=thing.heard)
            retirement.retire(things.feeds(key), author)
            things.retire(thing, author, now)
            _log(things, Action.RETIRED, author, thing)


def bring_back(things: Things, key: str, author: str) -> None:
    with _changing(things, key) as now:
        thing = find(things, key, now)
        if key in things.retired():
            identities.note(things.kind, key, retired_at=None, retired_by="", heard=None)
            if newest := things.feeds(key).order_by("last_received").last():
                retirement.bring_back(things.feeds(key).filter(source=newest.source))
            _log(things, Action.BROUGHT_BACK if author else Action.RETURNED, author, thing)
