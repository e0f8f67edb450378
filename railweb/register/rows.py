"""The register's lists, as the API gives them."""

import re
from collections import defaultdict
from datetime import datetime

from pydantic import BaseModel

from detectors.alarms.names import folded
from railweb.core.paging import Paged
from railweb.core.rows import Row
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.ingest.models import Identity
from railweb.maintenance.devices import Device
from railweb.register.changes import joining
from railweb.register.things import Things


class Merged(BaseModel):
    id: str
    name: str


class ThingRow(Row):
    name: str
    place: str  # a device's
    heard: datetime | None
    is_sending: bool
    is_retired: bool
    retired_at: datetime | None
    retired_by: str
    merged: list[Merged]  # the other names that it takes frames under
    is_joining: bool  # their history is still being moved


def thing_rows(things: Things, search: str, retired: bool | None, now: datetime) -> Paged:
    """By name. A search also finds one by its source, and by what was merged into it."""
    said, merged = {one.key: one for one in identities.of_kind(things.kind)}, defaultdict(list)
    for one in said.values():
        name = str(Device(one.name, one.place)) if things.kind == Kind.DEVICE else one.key
        merged[one.merged_into].append(Merged(id=one.key, name=name))
    names, out_of_use, busy = things.search(now), things.retired(), set(joining(things).values())

    def is_wanted(key: str) -> bool:
        text = folded(" ".join([names[key], key, *(other.name for other in merged[key])]))
        is_found = all(word in text for word in folded(search).split())
        return is_found and retired in (None, key in out_of_use)

    def rows_of(keys: list[str]) -> list[ThingRow]:
        found = {thing.key: thing for thing in things.describe(keys, now)}
        return [
            ThingRow(
                **vars(found[key]),
                id=key,
                is_retired=key in out_of_use,
                retired_at=said.get(key, Identity()).retired_at,
                retired_by=said.get(key, Identity()).retired_by,
                merged=merged[key],
                is_joining=key in busy,
            )
            for key in keys
            if key in found
        ]

    return Paged(sorted(filter(is_wanted, names), key=lambda k: (_natural(names[k]), k)), rows_of)


def _natural(name: str) -> str:
    """Orders Car 2 before Car 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), folded(name))
