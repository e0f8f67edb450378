"""What is wrong with Railweb itself: its server, its clocks, its disks and its agents' spools."""

import os
import zlib
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta

from detectors.clock_offset import WRONG_FROM_S, in_words
from railweb.core import clock
from railweb.desk.matter import Matter, about_sources
from railweb.ingest.models import SetAsideFrame
from railweb.ingest.source_health import SourceRow
from railweb.ingest.storage import storage_faults
from railweb.ingest.system import system

STALLED_FROM_S = 15
SAME_OFFSET_S = 15.0
NEWS_FOR = timedelta(hours=1)
SET_ASIDE_ASKS_FOR = timedelta(hours=12)
LATEST_SET_ASIDE = 1000
# The next position makes up for one that is lost. Nothing makes up for these.
IRREPLACEABLE = "alarm", "stop_event"
# While one of these fails, the server cannot tell a silent source from one that it does not hear.
HEARING = {"database", "broker", "fast_workers", "jobs", "analysis"}
_FAULTS = {
    "database": "the database is away or read-only",
    "broker": "the broker is away",
    "fast_workers": "alarms, positions and delays have no worker",
    "heavy_workers": "sound and LiDAR have no worker",
    "training_workers": "training has no worker",
    "jobs": "jobs do not run",
    "analysis": "analysis has fallen behind",
}


def failing_parts(now: datetime) -> list[str]:
    """Each cause, less what follows from it."""
    if clock.FILE_VARIABLE not in os.environ:
        return []  # `serve` did not start this process, so there may be no server
    found = system(now)
    down = [part for part, answers in found.checks.items() if not answers]
    if causes := [part for part in down if part in ("database", "broker")]:
        return causes
    if workers := [part for part in down if part != "jobs"]:
        down = workers
    is_stalled = any(shard.lag_s >= STALLED_FROM_S for shard in found.shards)
    return down + ["analysis"] * (is_stalled and down in ([], ["training_workers"]))


def server_faults(parts: Sequence[str]) -> Iterator[Matter]:
    if parts:
        detail = "; ".join(_FAULTS[part] for part in parts)
        yield _of_server(id=f"server:{','.join(parts)}", kind="server_fault", detail=detail)


def clocks(sources: Sequence[SourceRow], now: datetime) -> Iterator[Matter]:
    """Sources that are out by one amount are one item. If most are, the server is the suspect."""
    if jump_s := clock.jump_s():
        detail = f"the machine's clock jumped {in_words(jump_s)}; Railweb keeps its own for now"
        yield _of_server(id=f"jump:{in_words(jump_s)}", kind="server_clock", detail=detail)
    heard = [row for row in sources if row.state != "retired" and abs(now - row.heard) < NEWS_FOR]
    offsets_s = {
        row.source: row.clock_ahead_s
        for row in heard
        if row.clock_ahead_s and abs(row.clock_ahead_s) > WRONG_FROM_S / 2
        if row.times != "trusted" and row.state != "ended"
        if row.kind != "stop_event" or row.clock_ahead_s > 0  # those are often told of late
    }
    distrusted = {row.source for row in heard if row.times == "distrusted"}
    while offsets_s:
        ahead_s = max(offsets_s.values())
        names = sorted(name for name, s in offsets_s.items() if ahead_s - s <= SAME_OFFSET_S)
        offsets_s = {name: s for name, s in offsets_s.items() if name not in names}
        if jump_s and abs(ahead_s - jump_s) <= SAME_OFFSET_S:
            continue  # they share the machine's clock
        is_most = len(names) > max(1, len({row.source for row in heard}) / 2)
        yield _wrong_clock(names, ahead_s, is_most, bool(distrusted & {*names}))


def _wrong_clock(names: list[str], ahead_s: float, is_most: bool, is_distrusted: bool) -> Matter:
    if is_most:
        detail = f"the server's clock is {in_words(-ahead_s)}, by most of its sources"
    else:
        detail = f"its clock is {in_words(ahead_s)}, by the server's"
    outcome = "times are distrusted" if is_distrusted else "times are corrected"
    return about_sources(
        names,
        id=f"clock:{names[0]}:{in_words(ahead_s)}",
        kind="server_clock" if is_most else "wrong_clock",
        detail=f"{detail}; {outcome}",
        parts=[f"clock:{name}" for name in names],
    )


def disks(now: datetime) -> Iterator[Matter]:
    for fault in storage_faults(now):
        name = fault.name if len(fault.name) <= 200 else f"…{fault.name[-200:]}"
        yield _of_server(**vars(fault) | {"id": f"{fault.kind}:{name}", "name": name})


def agents_notices(sources: Sequence[SourceRow]) -> Iterator[Matter]:
    told: dict[tuple[str, str], list[str]] = {}
    for row in sources:
        if row.notice and row.state not in ("retired", "ended", "silent"):
            told.setdefault((row.agent, row.notice), []).append(row.source)
    for (_, notice), names in told.items():
        # Its counts may grow, and that is no new matter.
        gist = zlib.crc32("".join(filter(str.isalpha, notice)).encode())
        yield about_sources(
            names,
            id=f"notice:{names[0]}:{gist}",
            kind="agent_notice",
            detail=notice,
        )


def set_aside(named_already: Collection[str], now: datetime) -> Iterator[Matter]:
    fields = "id", "source", "kind", "received", "for_its_time"
    latest = SetAsideFrame.objects.order_by("-id").values_list(*fields, named=True)
    news = [
        frame
        for frame in latest[:LATEST_SET_ASIDE]
        if frame.received and now - frame.received < SET_ASIDE_ASKS_FOR
        if not frame.for_its_time
        or (frame.kind in IRREPLACEABLE and frame.source not in named_already)
    ]
    if names := sorted({frame.source for frame in news}):
        yield about_sources(
            names,
            id="set_aside",
            kind="set_aside",
            detail="they can be tried again from the admin",
            since=news[-1].received,
            parts=[f"set_aside:{name}" for name in names],
        )


def _of_server(**fields: object) -> Matter:
    return Matter.model_validate(
        {"subject": "server", "subject_id": "", "name": "Railweb"} | fields
    )
