import json
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from celery_app.drain import take_batch
from detectors.errors import InputError
from railweb.ingest import heartbeats
from railweb.ingest.shards import SHARDS
from railweb.setup.feeds import POLLER_WANTED, addresses
from railweb.setup.feeds.poller import Poller
from railweb.setup.models import PolledFeed
from tests.support.feed_server import feed_server
from tests.support.servers import free_port
from tests.support.waiting import eventually

KEY = "s3cret-k3y"


def positions(name="car1"):
    now_s = round(time.time())
    place = {"vehicle": {"id": name}, "position": {"latitude": 50, "longitude": 8}}
    entity = {"id": "1", "vehicle": place | {"timestamp": now_s}}
    header = {"gtfs_realtime_version": "2.0", "timestamp": now_s}
    return json.dumps({"header": header, "entity": [entity]}).encode()


@pytest.fixture
def operator():
    with feed_server(vehicles=positions()) as server:
        yield server


@pytest.fixture
def poller(valkey):
    yield (poller := Poller())
    poller.stop()


def add(chief, url, status=200, **fields):
    return chief.ask("POST", "polled-feeds", {"url": url, "source": "Coast", **fields}, status)


def after_a_while(poller, probe):
    def tended():
        poller.tend()
        heartbeats.record()
        for shard in SHARDS:
            take_batch(shard)
        return probe()

    return eventually(tended)


def test_a_feed_is_polled_fails_recovers_and_is_not_missed_once_removed(chief, operator, poller):
    def states():
        return [row["state"] for path in ("polled-feeds", "sources") for row in chief.items(path)]

    added = add(chief, f"{operator.url}vehicles?appID={KEY}", every_s=1)
    assert (added["first_answer"], added["state"]) == ({"vehicles": 1}, "unknown")
    after_a_while(poller, lambda: [train["id"] for train in chief.items("trains")] == ["car1"])
    after_a_while(poller, lambda: states() == ["answering", "working"])
    operator.answers["vehicles"] = 403
    after_a_while(poller, lambda: states() == ["failing", "sensor_silent"])
    paths = "polled-feeds", "sources", "feeds/live", "attention"
    assert KEY not in str([chief.items(path) for path in paths])
    operator.answers["vehicles"] = positions("car2")
    after_a_while(poller, lambda: len(chief.items("trains")) == 2)
    chief.ask("DELETE", f"polled-feeds/{added['id']}")
    after_a_while(poller, lambda: states() == ["ended"])
    assert chief.items("feeds/live") == chief.items("attention") == []
    assert not poller.pollings


def test_of_two_machines_one_polls_and_the_other_takes_over(chief, operator, poller, valkey):
    add(chief, f"{operator.url}vehicles")
    assert valkey.exists(POLLER_WANTED)
    other = Poller()
    other.tend(), poller.tend()
    assert (len(other.pollings), len(poller.pollings)) == (1, 0)
    valkey.delete("poller")
    poller.tend(), other.tend()
    assert (len(other.pollings), len(poller.pollings)) == (0, 1)


@pytest.mark.parametrize(
    ("pasted", "fields", "sent"),
    [
        (" <{url}vehicles?a=1&amp;b=ü x>\n", {}, "GET /vehicles?a=1&b=%C3%BC%20x "),
        ("{url}vehicles?a=1", {"key": f" {KEY}\n", "key_name": "appID"}, f"?a=1&appID={KEY} "),
        (
            "{url}vehicles",
            {"key": KEY, "key_name": "api_key:", "is_key_in_header": True},
            f"\nApi_Key: {KEY}\n",
        ),
        ("http://me:p%40ss@{host}/vehicles", {}, "\nAuthorization: Basic bWU6cEBzcw==\n"),
    ],
)
def test_an_address_and_its_key_work_as_people_paste_them(chief, operator, pasted, fields, sent):
    for _ in range(2):
        add(chief, pasted.format(url=operator.url, host=f"127.0.0.1:{operator.port}"), **fields)
    assert sent in f"{operator.heard[0]}\n"
    assert [row["address"] for row in chief.items("polled-feeds")] == [
        f"127.0.0.1:{operator.port}/…/vehicles"
    ]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (401, "Check the key"),
        (404, "Check the address"),
        (b"<!DOCTYPE html><title>Sign in</title>", "web page"),
        (b"PK\x03\x04...", "zip file"),
        (b'{"Siri": {"ServiceDelivery": {}}}', "SIRI"),
        (b"", "empty"),
        (f'{{"error": "bad key {KEY}"}}'.encode(), "neither"),
        (b"[" * 100_000, "neither"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_feed_is_refused_with_its_cause(chief, operator, answer, cause):
    operator.answers["vehicles"] = answer
    said = add(chief, f"{operator.url}vehicles?key={KEY}", 422)["detail"]
    assert cause in said
    assert KEY not in said
    assert not PolledFeed.objects.exists()


def test_odpt_is_told_by_its_answer(chief, operator):
    train = {"odpt:railway": "odpt.Railway:Toei.Asakusa", "odpt:trainNumber": "101"}
    operator.answers["trains"] = json.dumps([train]).encode()
    assert add(chief, f"{operator.url}trains")["first_answer"] == {"trips": 1, "alerts": 0}
    assert PolledFeed.objects.get().kind == "odpt"


def test_only_the_web_is_fetched(chief, operator, tmp_path):
    (file := tmp_path / "feed.json").write_bytes(positions())
    assert "begins with" in add(chief, file.as_uri(), 422)["detail"]
    assert "one address" in add(chief, f"{operator.url}a\n{operator.url}b", 422)["detail"]
    assert "cannot connect" in add(chief, f"http://127.0.0.1:{free_port()}/", 422)["detail"]
    forged = {"key": "a\r\nX-More: b", "key_name": "k", "is_key_in_header": True}
    assert "no key has" in add(chief, operator.url, 422, **forged)["detail"]
    assert operator.heard == []


@given(st.sampled_from(["", "http://", "https://h/", "https://u:p@h"]), st.text(max_size=30))
def test_whatever_is_pasted_is_refused_or_becomes_a_plain_address(start, rest):
    feed = PolledFeed(url=start + rest)
    try:
        addresses.tidy(feed)
    except InputError:
        return
    assert feed.url.startswith(("http://", "https://"))
    assert all("!" <= letter <= "~" for letter in feed.url)
    assert "@" not in feed.url.split("/")[2].partition("?")[0]
