"""How Railweb itself is doing."""

from datetime import datetime

from pydantic import BaseModel

from railweb.core.broker import BROKER_ERRORS
from railweb.core.rows import Row, Topic
from railweb.ingest import health, inbox
from railweb.ingest.models import Feed

BEHIND_FROM_S = 5


class Shard(BaseModel):
    name: str
    waiting: int
    lag_s: float


class System(BaseModel):
    checks: dict[str, bool]
    shards: list[Shard]


class SystemRow(Row):
    down: list[str]
    lag_s: int  # 0 unless analysis is behind, so that the row is quiet when all is well
    has_feeds: bool


def system(now: datetime) -> System:
    checks = health.checks()
    try:
        backlog, oldest_s = (inbox.backlog(), inbox.oldest_s()) if checks["broker"] else ({}, {})
    except BROKER_ERRORS:
        backlog = {}
    shards = [
        Shard(name=name, waiting=count, lag_s=max(now.timestamp() - oldest_s.get(name, 1e18), 0))
        for name, count in backlog.items()
    ]
    return System(checks=checks, shards=shards)


def system_rows(now: datetime) -> list[SystemRow]:
    found = system(now)
    lag_s = int(max((shard.lag_s for shard in found.shards), default=0))
    down = [name for name, answers in found.checks.items() if not answers]
    has_feeds = Feed.objects.exists()
    return [SystemRow(id=1, down=down, lag_s=lag_s * (lag_s >= BEHIND_FROM_S), has_feeds=has_feeds)]


TOPICS: dict[str, Topic] = {"system": system_rows}
