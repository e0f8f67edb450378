import random
import time
from urllib.parse import urlencode

import pytest

from celery_app.drain import take_batch
from railweb.accounts.models import Token
from railweb.ingest import inbox
from railweb.ingest.shards import SHARDS


@pytest.fixture
def tracker(api, client):
    class Tracker:
        token, viewer = Token.issue("car1", "tracker"), api("viewer")
        now_s = int(time.time())

        def get(self, **told):
            return client.get("/api/v1/osmand", {"token": self.token, **told})

        def fix(self, ago_s=0, **told):
            place = {"id": "car1", "lat": 50, "lon": 8 - ago_s / 10_000}
            return self.get(**place | {"timestamp": self.now_s - ago_s} | told)

        def batch(self, agos_s, lats=()):
            locations = [
                {"timestamp": self.now_s - s, "coords": {"latitude": 50, "longitude": 8 - s / 1e4}}
                for s in agos_s
            ] + [{"coords": {"latitude": lat, "longitude": 8}} for lat in lats]
            body = {"device_id": "car1", "location": locations}
            return client.post(f"/api/v1/osmand?token={self.token}", body, "application/json")

        def items(self, path):
            for shard in SHARDS:
                while take_batch(shard):
                    pass
            return self.viewer.items(path)

        def counts(self):
            return {f["source"]: (f["processed"], f["rejected"]) for f in self.items("feeds")}

    return Tracker()


def test_a_fix_becomes_a_train(tracker):
    answer = tracker.fix(trip_id="T1", accuracy=4)
    assert (answer.status_code, answer["Cache-Control"]) == (200, "no-store")
    (train,) = tracker.items("trains")
    assert (train["id"], train["lat_deg"], train["trip_id"]) == ("car1", 50, "T1")


def test_each_way_that_trackers_post(tracker, client):
    told, url = {"lat": 50, "lon": 8}, f"/api/v1/osmand?token={tracker.token}"
    query, bearer = urlencode(told), {"Authorization": f"Bearer {tracker.token}"}
    answers = [
        client.generic("POST", f"{url}&{query}"),
        client.generic("POST", f"{url}?id=car1&{query}"),
        client.get(f"{url}/?id=car1&{query}"),
        client.post(url, query, "application/x-www-form-urlencoded"),
        client.post(url, query, "application/json"),
        client.post(url, told),  # multipart
        client.generic("POST", url.replace("?", "/?") + f"&{query}"),
        client.get("/api/v1/osmand", told, headers=bearer),
        client.get(f"{url}&{query}", headers={"Authorization": "Basic cHJveHk6cHJveHk="}),
    ]
    assert [answer.status_code for answer in answers] == [200] * 9
    assert tracker.counts() == {"car1": (9, 0)}


def test_a_resend_takes_effect_once_in_either_form(tracker):
    answers = [tracker.fix(5), tracker.fix(5), tracker.batch([5, 0]), tracker.fix(0, batt=3)]
    assert [answer.status_code for answer in answers] == [200] * 4
    assert [tracker.fix(9, valid=0).status_code for _ in range(2)] == [202, 202]
    assert tracker.counts() == {"car1": (2, 1)}


def test_a_batch_longer_than_the_memory_of_resends_takes_effect_once(tracker, monkeypatch, valkey):
    count = inbox.MARKS_KEPT + 50
    assert [tracker.batch(range(count)).status_code for _ in range(2)] == [200, 200]
    assert sum(inbox.backlog().values()) == count
    tracker.fix(count)
    assert [valkey.zcard(key) for key in valkey.keys("seen:*")] == [inbox.MARKS_KEPT + 1]


def test_a_backlog_arrives_whole_in_any_order(tracker):
    agos_s = [*range(0, 600, 10)] * 2
    random.Random(1).shuffle(agos_s)
    for n, ago_s in enumerate(agos_s):
        assert tracker.fix(ago_s).status_code == 200
        if n % 7 == 0:
            tracker.items("trains")
    assert tracker.counts() == {"car1": (60, 0)}
    assert len(tracker.items("trains/car1/positions")) == 60
    assert tracker.items("trains")[0]["lon_deg"] == pytest.approx(8)


@pytest.mark.parametrize(
    ("told", "status", "reason"),
    [
        # These must not block a queue, which only a 2xx moves on.
        ({"valid": "false"}, 202, "not valid"),
        ({"lat": 0, "lon": 0}, 202, "0, 0"),
        ({"lat": "", "lon": ""}, 202, "no position"),
        ({"timestamp": 4_000_000_000}, 202, "in the future"),
        ({"timestamp": 0}, 202, "before 1980"),
        ({"timestamp": "0001-01-01T00:00:00+09:00"}, 202, "before 1980"),
        ({"speed": 9000}, 202, "speed_mps"),
        # These a person can mend, and the app shows that sending fails.
        ({"lat": "%LAT"}, 400, "lat must be a number"),
        ({"id": "a\0b"}, 400, "printable"),
        ({"id": "48241179"}, 403, "may not send for '48241179'"),
    ],
)
def test_a_refused_fix_is_counted_with_its_reason(tracker, told, status, reason):
    answer = tracker.fix(**told)
    assert (answer.status_code, answer.json()["stored"]) == (status, 0)
    assert reason in answer.json()["detail"]
    assert tracker.items("trains") == []
    for path in "feeds", "trackers":
        (row,) = tracker.items(path)
        assert (row["rejected"], row["last_reason"]) == (1, answer.json()["detail"])


def test_one_bad_fix_does_not_hold_up_its_batch(tracker):
    answer = tracker.batch([10, 0], lats=[91])
    assert (answer.status_code, answer.json()["stored"], answer.json()["refused"]) == (202, 2, 1)
    assert tracker.counts() == {"car1": (2, 1)}


def test_an_empty_batch_only_tries_the_token(tracker):
    assert (tracker.batch([]).status_code, tracker.counts()) == (202, {})


def test_a_full_inbox_keeps_the_tracker_waiting_and_loses_nothing(tracker, monkeypatch):
    monkeypatch.setattr(inbox, "MAX_SHARD_BYTES", 1)
    assert tracker.batch([2, 1, 0]).status_code == 429
    for _ in range(2):
        tracker.counts()
        answer = tracker.batch([2, 1, 0])
    assert (answer.status_code, tracker.counts()) == (200, {"car1": (3, 0)})


def test_an_agents_token_serves_a_fleet_up_to_its_cap(tracker, settings):
    tracker.token, settings.MAX_SOURCES = Token.issue("fleet", "agent"), 2
    assert [tracker.fix(id=id).status_code for id in ("a", "b", "c")] == [200, 200, 403]
    settings.MAX_SOURCES = 3
    assert tracker.fix(id="").json()["detail"] == "the tracker sent no id"
    assert [train["id"] for train in tracker.items("trains")] == ["a", "b"]


def test_a_token_in_the_address_opens_this_route_only(tracker, client):
    for role, path in ("viewer", "trains"), ("agent", "frames"):
        method = "GET" if role == "viewer" else "POST"
        url = f"/api/v1/{path}?token={Token.issue(role, role)}"
        assert client.generic(method, url).status_code == 401
    for token, status in (Token.issue("v", "viewer"), 403), ("rw_wrong", 401), ("", 401):
        tracker.token = token
        assert tracker.fix().status_code == status
    assert tracker.counts() == {}
