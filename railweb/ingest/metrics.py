"""`/metrics`, for Prometheus. It is read from database and broker, so any process can serve it."""

from collections.abc import Iterator
from datetime import datetime

from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from railweb.accounts.api import READERS
from railweb.core import clock
from railweb.ingest.models import Feed
from railweb.ingest.source_health import source_rows
from railweb.ingest.storage import free_bytes
from railweb.ingest.system import system

metrics = NinjaAPI(urls_namespace="metrics", auth=READERS, docs_url=None, openapi_url=None)


class _Railweb(Collector):
    def collect(self) -> Iterator[Metric]:
        now = clock.now()
        found, by_feed = system(now), ["source", "kind"]
        up = GaugeMetricFamily("railweb_up", "Whether it answers.", labels=["part"])
        waiting = GaugeMetricFamily("railweb_inbox_frames", "Not yet analysed.", labels=["shard"])
        lag = GaugeMetricFamily("railweb_lag_seconds", "Of the oldest of those.", labels=["shard"])
        processed = CounterMetricFamily("railweb_frames_processed", "Analysed.", labels=by_feed)
        rejected = CounterMetricFamily("railweb_frames_rejected", "Or set aside.", labels=by_feed)
        age = GaugeMetricFamily("railweb_feed_age_seconds", "Of the newest frame.", labels=by_feed)
        for part, answers in found.checks.items():
            up.add_metric([part], answers)
        for shard in found.shards:
            waiting.add_metric([shard.name], shard.waiting)
            lag.add_metric([shard.name], shard.lag_s)
        for feed in Feed.objects.all():
            processed.add_metric([feed.source, feed.kind], feed.processed)
            rejected.add_metric([feed.source, feed.kind], feed.rejected)
            if feed.last_time:
                age.add_metric([feed.source, feed.kind], (now - feed.last_time).total_seconds())
        yield from (up, waiting, lag, processed, rejected, age)
        yield from _of_sources(now)
        free = GaugeMetricFamily("railweb_disk_free_bytes", "On this machine.", labels=["folder"])
        for folder, size_bytes in free_bytes().items():
            free.add_metric([folder], size_bytes)
        yield free


def _of_sources(now: datetime) -> Iterator[Metric]:
    by_feed = ["source", "kind"]
    state = GaugeMetricFamily("railweb_source_state", "Always 1.", labels=[*by_feed, "state"])
    ahead = GaugeMetricFamily("railweb_clock_ahead_seconds", "Of the server's.", labels=by_feed)
    spooled = GaugeMetricFamily("railweb_spool_frames", "On the agent's disk.", labels=by_feed)
    for row in source_rows(now):
        state.add_metric([row.source, row.kind, row.state], 1)
        for family, value in ((ahead, row.clock_ahead_s), (spooled, row.spool_frames)):
            if value is not None:
                family.add_metric([row.source, row.kind], value)
    yield from (state, ahead, spooled)


@metrics.get("metrics")
def exposition(request: HttpRequest) -> HttpResponse:
    registry = CollectorRegistry()
    registry.register(_Railweb())
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
