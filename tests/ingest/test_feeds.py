import logging
from datetime import UTC, datetime, timedelta

from railweb.ingest.models import Feed
from tests.support.frames import alarm

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)


def at(seconds):
    return alarm("EC-1", "encoder") | {"time": (NOON + timedelta(seconds=seconds)).isoformat()}


def test_a_feed_adds_up_its_batches_and_keeps_the_newest_time_and_the_last_reason(feed):
    feed(at(0) | {"data": {}})
    assert Feed.objects.get().last_time is None
    feed(at(5), at(0))
    feed(at(5.5))
    feed(at(5))
    counted = Feed.objects.get()
    assert (counted.processed, counted.rejected) == (4, 1)
    assert counted.last_time == NOON + timedelta(seconds=5.5)
    assert "device" in counted.last_reason


def test_a_reason_that_repeats_is_logged_once(feed, caplog):
    with caplog.at_level(logging.WARNING, "railweb.ingest.feeds"):
        for _ in range(3):
            feed(at(0) | {"data": {}}, at(1) | {"data": {}})
    assert caplog.text.count("rejected a") == 1
