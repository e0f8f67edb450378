"""Agents' heartbeats. Each source's newest waits in the broker, and a job writes it to its feed."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import msgspec
from django.conf import settings
from django.utils import timezone

from railweb.accounts.roles import Caller
from railweb.core import clock, witnesses
from railweb.core.broker import broker
from railweb.core.database import in_turn
from railweb.core.packing import pack, unpack
from railweb.core.upsert import Upsert
from railweb.ingest import sources
from railweb.ingest.models import Feed
from railweb.ingest.retirement import bring_back, has_returned
from railweb.protocol.codec import KINDS
from railweb.protocol.heartbeat import HEARTBEAT_S, Heartbeat, Present, Sensor

KEY = "heartbeats"
SILENT_AFTER_S = 4 * HEARTBEAT_S
_FORGET_UNCHANGED = """
for i = 1, #ARGV, 2 do
  if redis.call('HGET', KEYS[1], ARGV[i]) == ARGV[i + 1] then
    redis.call('HDEL', KEYS[1], ARGV[i])
  end
end
"""


@dataclass
class Report:
    """A heartbeat, as it concerns one source."""

    agent: str
    received: datetime
    sensor: Sensor
    sensor_since: datetime  # in that state
    version: str
    clock_ahead_s: float | None
    correction_s: float
    spool_frames: int
    spool_bytes: int
    notice: str
    ended: bool
    outage: tuple[datetime, datetime] | None = None  # the last that is over

    def follow(self, before: "Report") -> None:
        self.outage, was = before.outage, before.sensor.state
        if was == self.sensor.state:
            self.sensor_since = before.sensor_since
        elif was != "working":
            self.outage = before.sensor_since, self.received
        if (self.received - before.received).total_seconds() > SILENT_AFTER_S:
            self.outage = before.received, self.received


def read(fields: dict[str, Any]) -> Heartbeat:
    """Raises ValueError."""
    try:
        return msgspec.convert(fields, Heartbeat)
    except ValueError as error:
        raise ValueError(f"the heartbeat is not valid: {error}") from None


def present() -> dict[str, Any]:
    return msgspec.structs.asdict(Present(clock.now(), settings.TIME_ZONE))


def leave(caller: Caller, heartbeat: Heartbeat, received: datetime) -> None:
    """Sources that the token may not send for are passed over, as their frames are rejected."""
    own = [s for s in heartbeat.sensors if s.kind in KINDS and caller.may_send_for(s.source)]
    refused = sources.past_the_cap(caller.name, {sensor.source for sensor in own})
    its_time = heartbeat.clock and _zoned(heartbeat.clock)
    if its_time:
        witnesses.testify(heartbeat.box or caller.name, its_time)
    said = {
        name: getattr(heartbeat, name)
        for name in ("version", "correction_s", "spool_frames", "spool_bytes", "notice", "ended")
    }
    said["clock_ahead_s"] = its_time and (its_time - received).total_seconds()
    reports = {
        json.dumps([s.source, s.kind]): pack(Report(caller.name, received, s, received, **said))
        for s in own
        if s.source not in refused
    }
    if reports:
        broker().hset(KEY, mapping=reports)


def testify_by_frame(caller: Caller, fields: dict[str, Any]) -> None:
    """For a sender with no heartbeat, whose frames are all that shows its clock."""
    with suppress(ValueError):
        witnesses.testify(caller.name, _zoned(msgspec.convert(fields.get("time"), datetime)))


def _zoned(time: datetime) -> datetime:
    return time if time.tzinfo else time.replace(tzinfo=timezone.get_default_timezone())


def record() -> None:
    if not (waiting := broker().hgetall(KEY)):
        return
    reports = [unpack(packed, Report) for packed in waiting.values()]
    stored = Feed.objects.filter(source__in={report.sensor.source for report in reports})
    known = {(feed.source, feed.kind): feed for feed in stored.defer("timing")}
    feeds, returned = [], []
    for report in reports:
        source, kind, heard = report.sensor.source, report.sensor.kind, report.received
        if feed := known.get((source, kind)):
            before = unpack(feed.heartbeat, Report) if feed.heartbeat else None
            if before:
                report.follow(before)
            last = before.received if before else feed.last_received
            returned += [feed.pk] * bool(feed.retired_at and has_returned(last, heard))
        named = {"source": source, "kind": kind, "agent": report.agent}
        feeds.append(Feed(**named, last_received=heard, heartbeat=pack(report)))
    rows = Upsert(feeds, ["source", "kind"], ["heartbeat"])
    with in_turn():
        rows.write()
        if returned:
            bring_back(Feed.objects.filter(pk__in=returned))
    broker().eval(_FORGET_UNCHANGED, 1, KEY, *(part for pair in waiting.items() for part in pair))
