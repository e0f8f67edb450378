"""Each source's health: its agent, its sensor and its clock."""

from datetime import datetime, timedelta
from typing import Any, Literal

from detectors.cadence import MISSED
from detectors.clock_offset import WRONG_FROM_S
from railweb.core.packing import unpack
from railweb.core.rows import Row, instant
from railweb.ingest import identities
from railweb.ingest.heartbeats import SILENT_AFTER_S, Report
from railweb.ingest.models import Feed, Identity
from railweb.ingest.timing import KEEP_THEIR_TIMES, Timing
from railweb.protocol.heartbeat import CLOCKS_AGREE_S

# Frames that come this long after the last heartbeat are from another agent, which sends none.
OUTLIVED_AFTER = timedelta(seconds=60)
STREAMS = {"audio", "fix", "gnss", "odometer", "gtfs_rt", "odpt"}

# `quiet`: with no heartbeat and no cadence, nothing shows whether it works.
State = Literal["working", "quiet", "silent", "sensor_silent", "sensor_garbled", "ended", "retired"]
Times = Literal["trusted", "corrected", "distrusted"]


class SourceRow(Row):
    source: str
    kind: str
    agent: str
    state: State
    since: datetime | None = None  # in that state, if it is not working
    detail: str = ""
    last_outage: tuple[datetime, datetime] | None = None  # that is over
    heard: datetime
    last_time: datetime | None
    every_s: float | None
    version: str | None = None  # none if its agent sends no heartbeat
    spool_frames: int | None = None
    spool_bytes: int | None = None
    notice: str = ""
    clock_ahead_s: float | None
    times: Times
    retired_by: str = ""


def source_rows(now: datetime, **filters: Any) -> list[SourceRow]:
    stored = Feed.objects.filter(**filters).exclude(kind="unknown").order_by("source", "kind")
    feeds = [(feed, _report(feed)) for feed in stored]
    # An agent names one kind for a sensor, which may give others beside it.
    beating = {(feed.source, report.agent): report for feed, report in feeds if report}
    return [
        row
        for feed, report in feeds
        if report or _is_outlived(beating.get((feed.source, feed.agent)), feed)
        if (row := _row(feed, report, now))
    ]


def as_merged(rows: list[SourceRow]) -> list[SourceRow]:
    """Each under the id of its train or crossing, which is not retired while one of them works."""
    merged = {
        (one.key, kind): one.merged_into
        for one in Identity.objects.exclude(merged_into="").exclude(kind=Identity.Kind.DEVICE)
        for kind in identities.FRAMES[one.kind]
    }
    rows = [
        row.model_copy(update={"source": into})
        if (into := merged.get((row.source, row.kind)))
        else row
        for row in rows
    ]
    in_use = {row.source for row in rows if row.state != "retired"} & set(merged.values())
    return [row for row in rows if row.state != "retired" or row.source not in in_use]


def _report(feed: Feed) -> Report | None:
    report = unpack(feed.heartbeat, Report) if feed.heartbeat else None
    return None if _is_outlived(report, feed) else report


def _is_outlived(report: Report | None, feed: Feed) -> bool:
    return report is None or feed.last_received > report.received + OUTLIVED_AFTER


def _row(feed: Feed, report: Report | None, now: datetime) -> SourceRow | None:
    timing = Timing.of(feed.timing)
    if not (report or feed.processed or timing.refused_ahead_s):
        return None
    fields = _by_heartbeat(feed, report, now) if report else _by_frames(feed, timing, now)
    if feed.retired_at:
        fields |= {"state": "retired", "since": feed.retired_at, "retired_by": feed.retired_by}
    ahead_s, times = _clock(feed.kind, timing, report)
    return SourceRow(
        id=feed.pk,
        source=feed.source,
        kind=feed.kind,
        last_time=feed.last_time,
        every_s=timing.cadence.usual_s(2),
        clock_ahead_s=ahead_s and round(ahead_s, 1),
        times=times,
        **fields,
    )


def _by_heartbeat(feed: Feed, report: Report, now: datetime) -> dict[str, Any]:
    # On a slow link a heartbeat waits behind frames. One from the future predates a step back.
    heard = min(report.received, feed.last_received, key=lambda time: abs(now - time))
    said = {name: getattr(report, name) for name in ("agent", "version", "notice")}
    said |= {"spool_frames": report.spool_frames, "spool_bytes": report.spool_bytes, "heard": heard}
    said["last_outage"] = report.outage
    if report.ended or abs((now - heard).total_seconds()) > SILENT_AFTER_S:
        return said | {"state": "ended" if report.ended else "silent", "since": heard}
    if (sensor := report.sensor).state != "working":
        fault = {"state": f"sensor_{sensor.state}", "detail": sensor.detail}
        return said | fault | {"since": report.sensor_since}
    return said | {"state": "working"}


def _by_frames(feed: Feed, timing: Timing, now: datetime) -> dict[str, Any]:
    said: dict[str, Any] = {"agent": feed.agent, "heard": feed.last_received}
    # A frame that has only now come shows no life if it is old, unless its clock explains that.
    newest = feed.last_time or feed.last_received
    if feed.kind in KEEP_THEIR_TIMES or timing.clock.ahead_s < 0 or timing.refused_ahead_s:
        newest = feed.last_received
    quiet_s = abs((now - newest).total_seconds())
    if feed.kind in STREAMS and (usual_s := timing.cadence.usual_s(2)):
        is_silent = quiet_s > max(SILENT_AFTER_S, MISSED * usual_s)
    elif feed.kind == "stop_event" and timing.longest_lull_s:
        is_silent = quiet_s > timing.longest_lull_s
        said["last_outage"] = timing.outage_s and tuple(map(instant, timing.outage_s))
    else:
        return said | {"state": "working" if quiet_s < SILENT_AFTER_S else "quiet"}
    return said | ({"state": "silent", "since": newest} if is_silent else {"state": "working"})


def _clock(kind: str, timing: Timing, report: Report | None) -> tuple[float | None, Times]:
    """What frames show comes first, as a monitor or a receiver has a clock of its own."""
    if timing.refused_ahead_s:
        return timing.refused_ahead_s, "distrusted"
    if ahead_s := timing.clock.ahead_s:
        is_corrected = ahead_s > 0 and kind not in KEEP_THEIR_TIMES
        return ahead_s, "corrected" if is_corrected else "distrusted"
    if not report or report.clock_ahead_s is None:
        return None, "trusted"
    if abs(report.correction_s) >= CLOCKS_AGREE_S:
        return -report.correction_s, "corrected"
    # A heartbeat that waited behind frames makes a right clock seem slow.
    is_wrong = abs(report.clock_ahead_s) > WRONG_FROM_S
    return report.clock_ahead_s, "distrusted" if is_wrong else "trusted"
