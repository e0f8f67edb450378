"""Frames that could not be taken when they came, and trying them again."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta

import msgspec
from django.db.models import QuerySet
from django.utils import timezone

from railweb.core import clock, retention
from railweb.core.broker import broker
from railweb.ingest import inbox
from railweb.ingest.entries import Entry
from railweb.ingest.models import SetAsideFrame
from railweb.ingest.shards import SHARDS, shard_of
from railweb.protocol.codec import KINDS, Reject, read_frame
from railweb.protocol.times import EARLIEST, MAX_LEAD

BATCH = 500
KEPT_OF_A_KIND = 200_000
LEAP_S = 60.0


def keep(entries: Sequence[Entry], by_clock: bool = False) -> None:
    """Raw sound and point clouds are never kept: of those, only a failure leaves a note."""
    SetAsideFrame.objects.bulk_create(
        SetAsideFrame(
            **{name: getattr(entry, name) for name in ("agent", "source", "kind", "reason")},
            time=entry.time,
            received=entry.received,
            for_its_time=by_clock,
            data=b"" if _is_raw(entry) else bytes(entry.data),
        )
        for entry in entries
        if not (by_clock and _is_raw(entry))
    )


def _is_raw(entry: Entry) -> bool:
    return SHARDS[shard_of(entry.kind, entry.source)].lane == "heavy"


def try_again(frames: QuerySet[SetAsideFrame]) -> int:
    """Returns how many went back to the inbox. Raises one of `BROKER_ERRORS` if that is away.

    A time that still cannot be true is corrected by what its source's clock was out when it came.
    """
    now, kept = clock.now(), frames.exclude(data=b"").order_by("id")
    ahead, count, last_id = _clocks_ahead(kept, now), 0, 0
    while rows := list(kept.filter(id__gt=last_id)[:BATCH]):
        last_id = rows[-1].pk
        ready = [(row, entry) for row in rows if (entry := _entry(row, ahead, now))]
        # The marks make it harmless if this is cut short, or two people ask at once.
        taken = inbox.append_unseen("", [(_mark(row), entry) for row, entry in ready])
        SetAsideFrame.objects.filter(pk__in=[row.pk for row, _ in ready[:taken]]).delete()
        count += taken
        if taken < len(ready):
            break
    return count


def _is_possible(time: datetime, now: datetime) -> bool:
    return EARLIEST <= time <= now + MAX_LEAD


def _clocks_ahead(frames: QuerySet[SetAsideFrame], now: datetime) -> dict[int, timedelta]:
    """By frame. Those that came in one go share the lead of the newest, and so keep their gaps."""
    bursts: dict[str, list[list[tuple[int, timedelta]]]] = defaultdict(list)
    last: dict[str, datetime] = {}
    fields = "id", "source", "time", "received"
    for id, source, time, received in frames.filter(for_its_time=True).values_list(*fields):
        if received and not _is_possible(time, now):
            if source not in last or abs(received - last[source]) > MAX_LEAD:
                bursts[source].append([])
            bursts[source][-1].append((id, time - received))
            last[source] = received
    leads = ((burst, max(lead for _, lead in burst)) for own in bursts.values() for burst in own)
    return {id: lead for burst, lead in leads for id, _ in burst}


def _entry(row: SetAsideFrame, ahead: dict[int, timedelta], now: datetime) -> Entry | None:
    time, data = row.time - ahead.get(row.pk, timedelta()), bytes(row.data)
    received = row.received or time  # as it is no sign that its source is alive now
    if row.for_its_time:  # so its data have not been checked
        fields = {"seq": 1, "kind": row.kind, "source": row.source, "time": time}
        fields["data"] = msgspec.msgpack.decode(data)
        frame = read_frame(fields, 0, timezone.get_default_timezone(), now)
        if isinstance(frame, Reject):
            SetAsideFrame.objects.filter(pk=row.pk).update(reason=frame.reason)
            return None
        data, received = msgspec.msgpack.encode(frame.data), max(received, time)
    return Entry(1, row.agent, row.source, row.kind, received, time, msgspec.Raw(data))


def _mark(row: SetAsideFrame) -> bytes:
    return hashlib.blake2b(f"{row.pk} {row.time}".encode(), digest_size=8).digest()


def take_up_after_a_leap(now: datetime) -> None:
    """Frames from the future were right all along, if the server's clock has leapt past them."""
    before_s = float(broker().get("set_aside:looked") or 0)
    if now.timestamp() - before_s > LEAP_S:
        early = SetAsideFrame.objects.filter(for_its_time=True, time__gte=EARLIEST)
        try_again(early.filter(time__lte=now + MAX_LEAD))
    broker().set("set_aside:looked", now.timestamp())


def forget_surplus() -> None:
    """By kind, so that a stream of fixes from a wrong clock pushes out no alarm."""
    for kind in KINDS:
        own = SetAsideFrame.objects.filter(kind=kind)
        for id in own.order_by("-id").values_list("id", flat=True)[KEPT_OF_A_KIND:][:1]:
            retention.forget(own.filter(id__lte=id))
